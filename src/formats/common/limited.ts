export { mapLimited } from '../../base/concurrency.ts';
export { typicalBytes } from './typical-bytes.ts';
