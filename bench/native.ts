// PyTorch, pandas and pyarrow, in one Python process that starts at the first call.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const PYTHON = process.env.PYTHON ?? 'python3';

export function nativePeers(data: string) {
  let child: ReturnType<typeof spawn> | undefined;
  let lines: AsyncIterator<string>;
  return {
    async call(name: 'moments' | 'rate' | 'versions', ...args: unknown[]) {
      if (!child) {
        child = spawn(PYTHON, [join(import.meta.dirname, 'native.py'), data], { stdio: ['pipe', 'pipe', 'inherit'] });
        lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
      }
      child.stdin.write(`${JSON.stringify([name, ...args])}\n`);
      const { done, value } = await lines.next();
      if (done) throw new Error(`${PYTHON} failed. Set PYTHON to one that has torchvision, pandas and pyarrow.`);
      return JSON.parse(value);
    },
    close: () => child?.stdin.end(),
  };
}
