// The pipeline of test/ops/image/pipeline.ts, in workers.
import { expose } from 'shardfeed';
import { augmented } from '../../test/ops/image/pipeline.ts';

const read = async (name: string) => new Uint8Array(await (await fetch(`/fixtures/image/${name}`)).arrayBuffer());

expose((names: string[]) => augmented(read, names));
