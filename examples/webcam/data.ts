import { expose, fromStore } from 'shardfeed';
import { decodeImage, normalize, resize } from 'shardfeed/image';

export type Shot = { image: Uint8Array; label: number };

export const shots = expose(() =>
  fromStore<Shot>('gestures')
    .shuffle()
    .mapField('image', decodeImage(), resize([24, 32]), normalize())
    .batch(16),
);
