// What an HDF5 file holds: the datasets of a group, their axis labels and the group's attributes.
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { isNDArray } from '../../base/ndarray.ts';
import type { Json } from '../../base/values.ts';
import { listed } from '../common/field-choice.ts';
import { type Chosen, choose, unknownName } from '../common/names.ts';
import { type Share, scalesOf, sharedSources, splitNames, splitTable } from './fuel.ts';
import type { Session } from './library.ts';
import { brokenLinkAt, COPY_INTO_ONE, checkSources } from './links.ts';
import { type Stored, storedAt } from './rows.ts';
import { attributeOf } from './values.ts';

export interface Request {
  group: string;
  fields?: Chosen;
  splits?: readonly string[];
}

export interface Field {
  name: string;
  stored: Stored;
  /** One label for each axis of the dataset, if it has any. */
  labels?: string[];
  /** For ragged data. */
  shapes?: Stored;
  shapeLabels?: Stored;
  /** Its rows in the chosen splits. */
  shares?: Share[];
}

export interface Contents {
  fields: Field[];
  metadata: Record<string, Json>;
  /** The links of the group that were passed over, as they lead out of the file. */
  links: string[];
}

const MOST_ATTRIBUTE_NUMBERS = 4096;

const pathOf = (group: string, name: string) =>
  (name.startsWith('/') ? name : `/${group}/${name}`).replace(/\/+/g, '/');

/** Text and numbers only. References and records mean nothing outside the file. */
function jsonOf(value: unknown): Json | undefined {
  if (isNDArray(value))
    return value.data.length > MOST_ATTRIBUTE_NUMBERS ? undefined : Array.from(value.data as Int32Array, Number);
  if (Array.isArray(value)) return value.every((item) => typeof item === 'string') ? value : undefined;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'object' ? undefined : (value as Json);
}

function defaultNames(session: Session, file: string, group: string, table: Share[] | undefined): string[] {
  const { h5, id, call } = session;
  if (table && group === '/') {
    const message = `${file} has the splits ${listed(splitNames(table))}. Choose with \`split\`, or name \`fields\` to read all rows.`;
    throw new ShardfeedError('option', message, { file });
  }
  const names = call(() => h5.get_names(id, group, false));
  const kinds = names.map((name) => call(() => h5.get_type(id, pathOf(group, name))));
  const hasRows = (path: string) =>
    storedAt(session, path).type.shape?.length && attributeOf(session, path, 'CLASS') !== 'DIMENSION_SCALE';
  const datasets = names.filter((name, i) => kinds[i] === h5.H5G_DATASET && hasRows(pathOf(group, name)));
  if (datasets.length > 0) return datasets;
  // Where there is nothing but links, one is taken, so that the error says where it leads.
  const link = names.find((_, i) => kinds[i] === h5.H5G_UDLINK);
  if (link !== undefined && !kinds.includes(h5.H5G_GROUP)) return [link];
  const groups = listed(names.filter((_, i) => kinds[i] === h5.H5G_GROUP)) || 'none';
  const message = `${file} has no dataset with rows in "${group}". Choose a \`group\`; those in it are: ${groups}.`;
  throw new ShardfeedError('option', message, { file });
}

export function contentsOf(session: Session, file: string, request: Request): Contents {
  const { h5, id, call } = session;
  const group = pathOf('/', request.group);
  const need = (kind: 'group' | 'dataset', path: string) => {
    const wanted = kind === 'group' ? h5.H5G_GROUP : h5.H5G_DATASET;
    const typeOf = (at: string) => call(() => h5.get_type(id, at));
    // Step by step, as the library reports an error for a path that leads through a dataset.
    let parent = '/';
    for (const [i, name] of path.split('/').filter(Boolean).entries()) {
      const step = i < path.split('/').filter(Boolean).length - 1 ? h5.H5G_GROUP : wanted;
      if (typeOf(pathOf(parent, name)) !== step) {
        const target = brokenLinkAt(session, pathOf(parent, name));
        if (target !== undefined) {
          const problem = `"${pathOf(parent, name)}" is a link to ${target}, which is not in the file.`;
          throw formatError(file, `${problem} ${COPY_INTO_ONE}`, 0);
        }
        const known = call(() => h5.get_names(id, parent, false)).map((other) => pathOf(parent, other));
        throw unknownName(
          file,
          step === h5.H5G_GROUP ? 'group' : 'dataset',
          pathOf(parent, name),
          known.filter((at) => typeOf(at) === step),
        );
      }
      parent = pathOf(parent, name);
    }
    return path;
  };
  need('group', group);

  const { splits } = request;
  const table = splitTable(session);
  const chosen = splits
    ? choose(`The split ${splits.join(' + ')} of ${file}`, 'source', sharedSources(file, table, splits), request.fields)
    : (request.fields ?? defaultNames(session, file, group, table).map((name) => [name, name]));
  const fields = chosen.map(([name, source]): Field => {
    const path = need('dataset', pathOf(group, source));
    const stored = storedAt(session, path);
    checkSources(session, file, stored);
    const labels = attributeOf(session, path, 'DIMENSION_LABELS');
    const scales = stored.type.vlen_type && scalesOf(session, path);
    return {
      name,
      stored,
      labels: Array.isArray(labels) && labels.some(Boolean) ? labels.map(String) : undefined,
      shapes: scales?.get('shapes'),
      shapeLabels: scales?.get('shape_labels'),
      shares: splits && table?.filter((share) => share.source === source && splits.includes(share.split)),
    };
  });
  const names = call(() => h5.get_attribute_names(id, group));
  const attributes = names.map((name) => [name, jsonOf(attributeOf(session, group, name))]);
  const metadata = { attributes: Object.fromEntries(attributes.filter(([, value]) => value !== undefined)) };
  const offered = request.fields || splits ? [] : call(() => h5.get_names(id, group, false));
  const links = offered.map((name) => pathOf(group, name)).filter((path) => brokenLinkAt(session, path) !== undefined);
  return { fields, links, metadata: table ? { ...metadata, splits: splitNames(table) } : metadata };
}
