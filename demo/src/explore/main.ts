// The Explore page: opens a URL or files, and shows the fields, the first samples and the code that reads them.
import { createLoader } from 'shardfeed';
import { type Peek, peek, showField } from 'shardfeed/inspector';
import { ChoiceError, detectDataset, READER_NAMES, type ReaderName } from 'shardfeed/open';
import { onChoice, onDrop } from '../shared/files.ts';
import { byId, element, latest, plural, setText, showCode, table } from '../shared/page.ts';
import { codeOf } from './code.ts';
import type { explored, Request } from './data.ts';

const ROWS = 20;
const COLUMNS = 40;

const url = byId<HTMLInputElement>('url');
const reader = byId<HTMLSelectElement>('reader');
const options = byId<HTMLInputElement>('options');
let chosen: File[] = [];

function typedOptions(): Request['options'] {
  try {
    return options.value.trim() ? JSON.parse(options.value) : undefined;
  } catch (error) {
    throw new Error(`The options must be JSON such as {"columns": ["a"]}, but: ${(error as Error).message}`);
  }
}

/** A button for each value of an option, which opens the same source with it. */
function offer(request: Request, option: string, choices: readonly string[], current?: string): void {
  const buttons = choices.map((choice) => {
    const isOwn = option === 'split' || option === 'reader';
    const change = isOwn ? { [option]: choice } : { options: { ...request.options, [option]: choice } };
    const onclick = () => open(() => ({ ...request, ...change }));
    const className = choice === current ? 'primary' : '';
    return element('button', { type: 'button', className, ariaPressed: String(choice === current), onclick }, choice);
  });
  byId('choices').ariaLabel = `The ${option}`;
  byId('choices').replaceChildren(...buttons);
  byId('choices').hidden = choices.length < 2;
}

async function samplesTable({ samples, fields, metadata }: Peek): Promise<HTMLElement> {
  const shown = fields.slice(0, COLUMNS).map(([field]) => field);
  const rows = samples.map((sample) => Promise.all(shown.map((field) => showField(sample, field, metadata))));
  const header = shown.map((field) => field || '(no name)');
  return table('Samples', header, await Promise.all(rows));
}

async function show(request: Request, name: string, signal: AbortSignal): Promise<void> {
  const { source, ...choices } = request;
  const detected = await detectDataset(source, { ...choices, signal });
  signal.throwIfAborted();
  offer(request, 'split', detected.splits, detected.split);
  const worker = () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' });
  const loader = createLoader<typeof explored>(worker, { args: request, workers: 1, cache: false, signal });
  const seen = await peek(loader, ROWS);
  const { fields, length, metadata, warnings } = seen;
  const notes = await Promise.all(Object.keys(metadata).map(async (key) => [key, await showField(metadata, key)]));
  const samples = await samplesTable(seen);
  signal.throwIfAborted();

  byId('fields').replaceChildren(table('Fields', ['Field', 'Type'], fields));
  byId('metadata').replaceChildren(...(notes.length > 0 ? [table('Metadata', ['Metadata', 'Value'], notes)] : []));
  byId('samples').replaceChildren(samples);
  showCode('code', codeOf(request, detected, seen));
  const part = detected.splits.length > 1 ? `the split ${detected.split} of ` : '';
  const count =
    length === undefined ? 'Only reading it all would tell its length' : `It holds ${plural(length, 'sample')}`;
  const cut = fields.length > COLUMNS ? [`The table shows the first ${COLUMNS} fields.`] : [];
  setText('status', [`Read ${part}${name} with ${detected.reader}(). ${count}.`, ...cut, ...warnings].join(' '));
  byId('results').hidden = false;
}

const open = latest(async (signal, makeRequest: () => Request): Promise<void> => {
  byId('results').hidden = byId('choices').hidden = true;
  const request = makeRequest();
  const { source } = request;
  if (source.length === 0) throw new Error('Give a URL, or choose some files.');
  const name =
    typeof source === 'string' ? source : source.length === 1 ? source[0].name : plural(source.length, 'file');
  setText('status', `Opening ${name}…`);
  await show(request, name, signal).catch((error) => {
    if (!(error instanceof ChoiceError) || signal.aborted) throw error;
    setText('status', `Choose the ${error.option} for ${name}.`);
    offer(request, error.option, error.choices);
  });
});

function openGiven(): void {
  const named = (reader.value || undefined) as ReaderName | undefined;
  open(() => ({ source: url.value.trim() || chosen, reader: named, options: typedOptions() }));
}

function openFiles(entries: { file: File }[]): void {
  // With no URL, Open reads these files again, with another reader or other options.
  [chosen, url.value] = [entries.map(({ file }) => file), ''];
  openGiven();
}

reader.append(...READER_NAMES.map((name) => element('option', {}, name)));
onDrop('drop', openFiles);
onChoice('files', openFiles);
onChoice('folder', openFiles);
byId('open').onsubmit = (event) => {
  event.preventDefault();
  openGiven();
};
openGiven();
