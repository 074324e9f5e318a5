// Data that an HDF5 file only points to. The library sees one file, and gives fill values for what it cannot find.
import type { Metadata } from 'h5wasm';
import { formatError } from '../../base/errors.ts';
import type { Session } from './library.ts';
import { type Stored, storedAt } from './rows.ts';

type VirtualSource = NonNullable<Metadata['virtual_sources']>[number];

export const COPY_INTO_ONE = 'Read the file that holds the data, or copy the data into this one with h5py.';

/** Where a link leads that ends in another file or nowhere. Undefined for anything else. */
export function brokenLinkAt({ h5, id, call }: Session, path: string): string | undefined {
  const kind = call(() => h5.get_type(id, path));
  if (kind === h5.H5G_LINK) return call(() => h5.get_symbolic_link(id, path));
  return kind === h5.H5G_UDLINK ? call(() => h5.get_external_link(id, path)).filename : undefined;
}

/** Refuses a virtual dataset, unless all its sources are in the same file. */
export function checkSources(session: Session, file: string, dataset: Stored): void {
  const { h5, id, call } = session;
  const seen = new Set<string>();
  const check = ({ file_name: other, dset_name: name }: VirtualSource): void => {
    const refuse = (source: string) =>
      formatError(file, `the virtual dataset "${dataset.path}" maps ${source}. ${COPY_INTO_ONE}`, 0);
    if (other !== '.') throw refuse(`the file ${other}, and data in other files is not supported`);
    if (seen.has(name)) return;
    seen.add(name);
    if (call(() => h5.get_type(id, name)) !== h5.H5G_DATASET) throw refuse(`"${name}", which is not in the file`);
    storedAt(session, name).type.virtual_sources?.forEach(check);
  };
  dataset.type.virtual_sources?.forEach(check);
}
