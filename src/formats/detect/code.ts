// A recipe as a pipeline module that a user can copy.
import { isRecord } from '../../base/values.ts';
import { mediaTypeOf } from './media.ts';
import { entryOf, type Given, type Recipe } from './recipe.ts';

const quote = (text: string) => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
const keyOf = (name: string) => (/^[a-z]\w*$/i.test(name) ? name : `[${quote(name)}]`);

/** The reader's first argument, and whether it is made of files that the page must pass in. */
function argumentOf(source: Recipe['source']): [code: string, files: boolean] {
  if (typeof source === 'string') return [quote(source), false];
  if (isRecord(source)) {
    const fields = Object.entries(source as Record<string, Given>);
    const pairs = fields.map(
      ([name, file], i) => `${keyOf(name)}: ${typeof file === 'string' ? quote(file) : `chosen[${i}]`}`,
    );
    return [`{ ${pairs.join(', ')} }`, typeof fields[0][1] !== 'string'];
  }
  const urls = Array.isArray(source) && source.every((file) => typeof file === 'string');
  return urls ? [`[${source.map(quote).join(', ')}]`, false] : [Array.isArray(source) ? 'chosen' : 'chosen[0]', true];
}

/** `samples` show what the pipeline needs to batch them: decoding for pictures, padding for uneven lengths. */
export function codeOf({ reader, source, options }: Recipe, samples: readonly Record<string, unknown>[]): string {
  const [argument, takesFiles] = argumentOf(source);
  const names = Object.keys(samples[0] ?? {});
  const pictures = names.filter((name) =>
    samples.every(({ [name]: value }) => value instanceof Uint8Array && mediaTypeOf(value)?.startsWith('image/')),
  );
  const shapeOf = (value: { shape?: number[]; length?: number } | null) =>
    String(value?.shape ?? (Array.isArray(value) && typeof value[0] === 'number' ? value.length : ''));
  const uneven = names.some((name) => new Set(samples.map((sample) => shapeOf(sample[name] as never))).size > 1);
  return [
    "import { expose } from 'shardfeed';",
    `import { ${reader} } from 'shardfeed/${entryOf(reader)}';`,
    ...(pictures.length > 0 ? ["import { decodeImage, normalize, resize } from 'shardfeed/image';"] : []),
    '',
    ...(takesFiles ? ["// Pass the user's files as the loader's args."] : []),
    `export const data = expose((${takesFiles ? 'chosen: File[]' : ''}) =>`,
    `  ${reader}(${argument}${options ? `, ${JSON.stringify(options)}` : ''})`,
    '    .shuffle()',
    ...pictures.map((name) => `    .mapField(${quote(name)}, decodeImage(), resize([224, 224]), normalize())`),
    `    .batch(32${uneven ? ', { pad: true }' : ''}));`,
    '',
  ].join('\n');
}
