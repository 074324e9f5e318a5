// shardfeed/node: folders on the disk, worker_threads and a progress bar. Readers take file paths by themselves.
export { toFolder } from '../tools/node/folder.ts';
export { listFolder } from '../tools/node/list.ts';
export { type TerminalProgressOptions, terminalProgress } from '../tools/node/progress.ts';
export { workerThreads } from '../tools/node/threads.ts';
export * from './pack.ts';
