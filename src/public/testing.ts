// shardfeed/testing: what an application's own tests need.
export {
  type GeneratedDataset,
  type GeneratedOptions,
  type GeneratedSample,
  generateDataset,
} from '../tools/testing/datasets.ts';
export type { Fault } from '../tools/testing/faults.ts';
export { fingerprint } from '../tools/testing/fingerprint.ts';
export { type BrowserOptions, chromiumOptions, firefoxOptions } from '../tools/testing/launch.ts';
export type { LinkOptions } from '../tools/testing/link.ts';
export { startShardServer } from '../tools/testing/server.ts';
export type {
  HostOptions,
  HostProfile,
  LoggedRequest,
  RateLimitOptions,
  RequestMatch,
  ShardServer,
  ShardServerOptions,
} from '../tools/testing/types.ts';
