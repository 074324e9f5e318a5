import { expect, test } from 'vitest';
import { isNarrowed, widen } from '../../../src/base/widen.ts';
import { collect } from '../../helpers/run.ts';
import { chain } from './chains.ts';

const CHAINS = Number(process.env.SHARDFEED_CHAINS ?? 150);

/** Asks for bytes, as a GPU's output does, and hands them on as they come. */
const narrow = {
  kind: 'narrow',
  open: () => ({
    narrow: true,
    doubleBuffer: false,
    stage: (batch) => ({ take: () => batch, dispose() {} }),
    close() {},
  }),
};

test(`${CHAINS} chains of built-in and wrapped operations give the same values whether or not bytes are asked for`, async () => {
  const summary = ({ dtype, shape, data }) => [
    dtype,
    shape,
    Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('base64'),
  ];
  let narrowed = 0;
  for (let seed = 0; seed < CHAINS; seed++) {
    const { dataset, description } = chain(seed);
    const host = (await collect(dataset, { seed })).map((batch) => batch.in.x);
    const sent = (await collect(dataset, { seed, output: narrow })).map((batch) => batch.in.x);
    if (sent.some(isNarrowed)) narrowed++;
    expect(
      sent.map((x) => summary(isNarrowed(x) ? widen(x) : x)),
      description,
    ).toEqual(host.map(summary));
  }
  expect(narrowed).toBeGreaterThan(CHAINS / 20);
}, 170_000);
