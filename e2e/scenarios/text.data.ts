// Every text and CNTK format, read over HTTP from the project's own fixtures.
import { concat, expose } from 'shardfeed';
import * as formats from 'shardfeed/formats';

const TEXT = '/fixtures/text';
const CNTK = '/fixtures/cntk';

const DATASETS = {
  western: () => formats.csv(`${TEXT}/western.csv`),
  utf16: () => formats.csv(`${TEXT}/utf16.csv`),
  zipped: () => formats.csv(`${TEXT}/writers/pandas.csv.zip`, { columns: ['id', 'name'] }).take(2),
  frame: () => formats.json(`${TEXT}/writers/pandas-labels.json`, { orient: 'columns' }),
  jsonl: () => formats.jsonl(`${TEXT}/records.jsonl.gz`),
  json: () => formats.json(`${TEXT}/records.json`, { field: 'data' }),
  text: () => formats.text(`${TEXT}/lines.txt`, { encoding: 'windows-1251' }),
  parseLines: () => formats.parseLines(`${CNTK}/states.list`, (state, { line }) => ({ state, line })),
  parseFiles: () => formats.parseFiles(`${CNTK}/one.lats`, (bytes) => [{ length: bytes.length }]),
  ctf: () =>
    formats.ctf(`${CNTK}/sequences.ctf`, { inputs: { x: { dim: 2 }, y: { dim: 5, sparse: true, dtype: 'float64' } } }),
  cbf: () => formats.cbf(`${CNTK}/sequences.cbf`),
  htk: () => formats.htk(`${CNTK}/compressed.htk`),
  htkScript: () => formats.htkScript(`${CNTK}/speech.scp`),
  mlf: () => formats.mlf(`${CNTK}/speech.mlf`, { states: `${CNTK}/states.list`, oneHot: false }),
  lattices: () => formats.lattices(`${CNTK}/lattices.index`),
  imageMap: () => formats.imageMap(`${CNTK}/images.map`),
  base64Images: () => formats.base64Images(`${CNTK}/images.b64`),
};

// One loader reads them all, as starting workers takes longer than the reading.
export const all = expose((names: string[]) =>
  concat(names.map((name) => DATASETS[name]().map((sample) => ({ name, sample })))),
);
