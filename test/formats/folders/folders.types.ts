// Checked by the compiler, never run: the samples of folders have types, and programs written for `any` still compile.
import { createLoader, type Dataset, expose, type NDArray, type Sample } from 'shardfeed';
import { type ClassFoldersOptions, classFolders, coco, imageMasks } from 'shardfeed/formats';
import { decodeImage, randomFlip, together } from 'shardfeed/image';
import { openDataset } from 'shardfeed/open';

declare const files: File[];
declare const options: ClassFoldersOptions;

classFolders(files).map(({ image, label, path }) => [new Blob([image]), label.toFixed(), path.trim()]);
// @ts-expect-error: misspelt
classFolders(files).map((sample) => sample.lable);
// @ts-expect-error: misspelt
classFolders(files).mapField('img', decodeImage());
// @ts-expect-error: a number
classFolders(files).map(({ label }) => label.trim());
// @ts-expect-error: sounds have no image
classFolders(files, { kind: 'audio' }).map(({ image }) => image);
classFolders(files, { kind: 'text' }).map(({ text }) => text.trim());

classFolders(files, options).map(({ text, audio }) => text.length + audio.length);
classFolders<{ own: number }>(files, { kind: 'image' }).map(({ own }) => own + 1);
classFolders(files) satisfies Dataset<Sample>;
export const declared: Dataset<{ own: number }> = classFolders(files);
const loose = (dataset: Dataset<Sample>) => dataset;
loose(classFolders(files).shuffle());
for await (const { image, label, path } of createLoader(
  classFolders(files).mapField('image', decodeImage()).batch(2),
)) {
  [image, label] satisfies NDArray[];
  path satisfies string[];
}

coco(files)
  .mapField('image', decodeImage())
  .map(together({ image: 'image', boxes: 'boxes', labels: 'labels' }, randomFlip()));
// @ts-expect-error: no boxes
imageMasks(files).map(({ boxes }) => boxes);
expose(async (chosen: File[]) => (await openDataset<{ x: number }>(chosen)).map(({ x }) => x + 1));
// @ts-expect-error: no such reader
openDataset(files, { reader: 'excel' });
