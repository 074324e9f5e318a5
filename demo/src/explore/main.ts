// The Explore page: opens a URL or files, and shows the fields, the first samples and the code that reads them.
import { createLoader } from 'shardfeed';
import { codeOf } from '../../../src/formats/detect/code.ts';
import { detect } from '../../../src/formats/detect/detect.ts';
import { peek } from '../../../src/formats/detect/peek.ts';
import { type Entry, READERS } from '../../../src/formats/detect/recipe.ts';
import { fieldsOf, plural, summaryOf } from '../../../src/formats/detect/summary.ts';
import { createIo } from '../../../src/io/io.ts';
import { pictureOf } from '../../../src/tools/inspector/picture.ts';
import { onChoice, onDrop } from '../shared/files.ts';
import { byId, element, latest, setText, showCode, table } from '../shared/page.ts';
import type { explored } from './data.ts';

const ROWS = 20;
const COLUMNS = 40;
const TIMEOUT_MS = 60_000;

const url = byId<HTMLInputElement>('url');
const reader = byId<HTMLSelectElement>('reader');
const options = byId<HTMLInputElement>('options');
let chosen: Entry[] = [];

const open = latest(async (signal, entries: Entry[]) => {
  byId('results').hidden = true;
  if (entries.length === 0) throw new Error('Give a URL, or choose some files.');
  const name = entries.length === 1 ? entries[0].path : plural(entries.length, 'file');
  setText('status', `Opening ${name}…`);
  const io = createIo({ base: document.baseURI, cache: false, timeout: TIMEOUT_MS, signal, count() {}, warn() {} });
  const folder = entries.some(({ path, file }) => file instanceof File && path.includes('/'));
  const recipe = await detect({ entries, folder, reader: reader.value, options: options.value }, io).finally(() =>
    io.close(),
  );
  const worker = () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' });
  const loader = createLoader<typeof explored>(worker, { args: recipe, workers: 1, cache: false, signal });
  const { samples, length, metadata } = await peek(loader, ROWS);
  signal.throwIfAborted();

  const fields = fieldsOf(samples);
  const shown = fields.slice(0, COLUMNS).map(([field]) => field);
  const rows = samples.map((sample, i) =>
    shown.map((field) => pictureOf(sample[field], `${field} of sample ${i}`) ?? summaryOf(sample[field], 200)),
  );
  const notes = Object.entries(metadata).map(([key, value]) => [key, summaryOf(value, 300)]);
  byId('fields').replaceChildren(table('Fields', ['Field', 'Type'], fields));
  byId('metadata').replaceChildren(...(notes.length > 0 ? [table('Metadata', ['Metadata', 'Value'], notes)] : []));
  byId('samples').replaceChildren(
    table(
      'Samples',
      shown.map((field) => field || '(no name)'),
      rows,
    ),
  );
  showCode('code', codeOf(recipe, samples));
  const count =
    length === undefined ? 'Only reading it all would tell its length' : `It holds ${plural(length, 'sample')}`;
  const cut = fields.length > COLUMNS ? ` The table shows the first ${COLUMNS} fields.` : '';
  setText('status', `Read ${name} with ${recipe.reader}(). ${count}.${cut} ${recipe.note ?? ''}`.trim());
  byId('results').hidden = false;
});

function openFiles(entries: Entry[]): void {
  // With no URL, Open reads these files again, with another reader or other options.
  [chosen, url.value] = [entries, ''];
  open(entries);
}

function openUrl(): void {
  const path = url.value.trim();
  open(path ? [{ path, file: path }] : chosen);
}

reader.append(...READERS.map((name) => element('option', {}, name)));
onDrop('drop', openFiles);
onChoice('files', openFiles);
onChoice('folder', openFiles);
byId('open').onsubmit = (event) => {
  event.preventDefault();
  openUrl();
};
openUrl();
