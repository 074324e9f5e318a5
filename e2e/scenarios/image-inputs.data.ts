// Images that come from the page: as arguments, or else pushed.
import { expose, fromArrays, fromPage } from 'shardfeed';
import { decodeImage } from 'shardfeed/image';

export const decoded = (images?: Blob[]) =>
  (images ? fromArrays({ image: images }) : fromPage<{ image: Blob }>()).mapField('image', decodeImage()).batch(1);

expose(decoded);
