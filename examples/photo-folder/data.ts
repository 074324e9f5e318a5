import { expose } from 'shardfeed';
import { classFolders } from 'shardfeed/formats';
import { centerCrop, decodeImage, normalize, resize } from 'shardfeed/image';
export const photos = expose((args: { files: File[]; part: 'train' | 'test' }) =>
  classFolders(args.files).split({ train: 0.8, test: 0.2 }, { seed: 1, stratify: 'label' })[args.part]
    .mapField('image', decodeImage(), resize(224), centerCrop(224), normalize({ mean: 0.5, std: 0.5 })).batch(16));
