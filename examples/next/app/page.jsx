'use client';
import { useEffect, useState } from 'react';
import { createLoader } from 'shardfeed';

export default function Page() {
  const [log, setLog] = useState('');
  useEffect(() => {
    const controller = new AbortController();
    const worker = () => new Worker(new URL('./data.js', import.meta.url), { type: 'module' });
    async function train() {
      for await (const { image } of createLoader(worker, { signal: controller.signal })) {
        setLog((before) => `${before}[${image.shape}]`);
      }
    }
    train().catch((error) => controller.signal.aborted || setLog(error.message));
    return () => controller.abort();
  }, []);
  return <output>{log}</output>;
}
