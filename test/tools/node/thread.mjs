// Node 20 runs no TypeScript in a thread by itself.
import { register } from 'tsx/esm/api';

register();
await import('./pipeline.ts');
