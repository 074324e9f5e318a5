import { expose, fromStore } from 'shardfeed';
import { decodeImage } from 'shardfeed/image';

export const stored = expose(({ decode }) => {
  const samples = fromStore('test');
  return (decode ? samples.mapField('image', decodeImage()) : samples).batch(1);
});
