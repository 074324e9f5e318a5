// The files under a folder on the disk, in the form that the folder readers take.
import { listDisk } from '../../formats/folders/disk.ts';
import { withGaps } from '../../formats/folders/listing.ts';
import { pathOf } from './folder.ts';

/** Every file under `folder`, sorted, with its path within it. Links are followed; hidden names are left out. */
export function listFolder(folder: string | URL): { path: string; file: string }[] {
  const { files, ...gaps } = listDisk(pathOf('The folder', folder));
  return withGaps(files, gaps);
}
