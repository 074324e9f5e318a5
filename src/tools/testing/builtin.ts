// Node's modules without an import, so that a page can import the rest of this entry point.
import { ShardfeedError } from '../../base/errors.ts';

export const builtin = ((id: string) => {
  const module = globalThis.process?.getBuiltinModule?.(id);
  if (module) return module;
  throw new ShardfeedError(
    'option',
    `This part of shardfeed/testing needs ${id}. Call it from the test, not the page.`,
  );
}) as NodeJS.Process['getBuiltinModule'];
