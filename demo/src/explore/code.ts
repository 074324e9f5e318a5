// What the page has opened, as a pipeline module that a user can copy.
import type { Sample } from 'shardfeed';
import type { Peek } from 'shardfeed/inspector';
import type { Detected } from 'shardfeed/open';
import type { Request } from './data.ts';

const HEAVY_READERS = ['parquet', 'arrow', 'hdf5'];
const PICTURE = /^(bytes \((jpeg|png|webp|gif|bmp|avif)\)( or )?)+…?$/;

const quote = (text: string) => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

function optionsOf(options: Record<string, unknown>): string {
  const pairs = Object.entries(options).flatMap(([name, value]) => {
    const key = /^[a-z]\w*$/i.test(name) ? name : quote(name);
    return value === undefined ? [] : [`${key}: ${typeof value === 'string' ? quote(value) : JSON.stringify(value)}`];
  });
  return pairs.length > 0 ? `, { ${pairs.join(', ')} }` : '';
}

/** The stages that make the samples fit for a batch, and the operations that they use. */
function imageStages({ fields, metadata }: Peek): [stages: string[], ops: string[]] {
  const pictures = fields.filter(([, type]) => PICTURE.test(type.trim())).map(([name]) => name);
  const has = (field: string) => pictures.includes('image') && fields.some(([name]) => name === field);
  const hasBoxes = has('boxes') && has('labels') && metadata.boxFormat === 'xyxy';
  const hasMask = has('mask') && pictures.includes('mask');
  const ops = pictures.length > 0 ? ['decodeImage', 'normalize', 'resize'] : [];
  if (!hasBoxes && !hasMask) {
    return [pictures.map((name) => `.mapField(${quote(name)}, decodeImage(), resize([224, 224]), normalize())`), ops];
  }
  const moved = [hasBoxes && "boxes: 'boxes', labels: 'labels'", hasMask && "mask: 'mask'"].filter(Boolean);
  const stages = [
    ".mapField('image', decodeImage())",
    ...(hasMask ? [".mapField('mask', decodeImage({ mode: 'unchanged' }))"] : []),
    `.map(together({ image: 'image', ${moved.join(', ')} }, resize([224, 224]), randomFlip()))`,
    ".mapField('image', normalize())",
  ];
  return [stages, [...ops, 'randomFlip', 'together'].sort()];
}

/** The fields of numbers whose lengths differ, or may. */
function unevenFields({ samples, fields, metadata }: Peek): string[] {
  const shapeOf = (value: Sample | null) =>
    String(value?.shape ?? (Array.isArray(value) && typeof value[0] !== 'string' ? value.length : ''));
  const isUneven = (name: string) =>
    (metadata.boxFormat && ['boxes', 'labels', 'crowd'].includes(name)) ||
    new Set(samples.map((sample) => shapeOf(sample[name])).filter(Boolean)).size > 1;
  return fields.map(([name]) => name).filter(isUneven);
}

export function codeOf(
  { source, reader: named, options }: Request,
  { reader, split, direct }: Detected,
  seen: Peek,
): string {
  const isUrl = typeof source === 'string';
  const argument = isUrl ? quote(source) : 'chosen';
  const call = direct
    ? `${reader}(${argument}${optionsOf({ ...options, split })})`
    : `(await openDataset(${argument}${optionsOf({ split, reader: named, options })}))`;
  const entry = !direct ? 'open' : HEAVY_READERS.includes(reader) ? reader : 'formats';
  const [stages, ops] = imageStages(seen);
  const padded = unevenFields(seen).map((name) => [name, true]);
  const pad = padded.length > 0 ? `, { pad: ${optionsOf(Object.fromEntries(padded)).slice(2)} }` : '';
  return [
    "import { expose } from 'shardfeed';",
    `import { ${direct ? reader : 'openDataset'} } from 'shardfeed/${entry}';`,
    ...(ops.length > 0 ? [`import { ${ops.join(', ')} } from 'shardfeed/image';`] : []),
    '',
    ...(isUrl ? [] : ["// Pass the user's files as the loader's args."]),
    `export const data = expose(${direct ? '' : 'async '}(${isUrl ? '' : 'chosen: File[]'}) =>`,
    `  ${call}`,
    ...['.shuffle()', ...stages, `.batch(32${pad}));`].map((stage) => `    ${stage}`),
    '',
  ].join('\n');
}
