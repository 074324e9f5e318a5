// Random pipelines give what a plain interpreter gives. SHARDFEED_SEEDS and SHARDFEED_FIRST_SEED run more of them.
import { expect, test } from 'vitest';
import { upTo } from '../helpers/sources.ts';
import { OP_NAMES } from './model/build.ts';
import { checkPipeline } from './model/check.ts';
import { drawPipeline, opsOf } from './model/draw.ts';

const SEEDS = upTo(Number(process.env.SHARDFEED_SEEDS ?? 200), Number(process.env.SHARDFEED_FIRST_SEED ?? 0));

test.each(SEEDS)('pipeline %i gives the samples of the interpreter', checkPipeline);

test('the pipelines use every stage', () => {
  const used = new Set(SEEDS.flatMap((seed) => opsOf(drawPipeline(seed).tree)));
  expect(OP_NAMES.filter((name) => !used.has(name))).toEqual([]);
});
