// vite.config.ts
export default {
  optimizeDeps: { entries: ['*.html', 'data.ts'] },
  worker: { format: 'es' },
};
