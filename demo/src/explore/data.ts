// The Explore page's pipeline: whatever it is given, with the reader that fits.
import { expose } from 'shardfeed';
import { type OpenOptions, openDataset } from 'shardfeed/open';

export interface Request extends Omit<OpenOptions, 'signal'> {
  source: string | File[];
}

export const explored = expose(({ source, ...options }: Request) => openDataset(source, options));
