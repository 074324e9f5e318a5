// A COCO annotation file as flat arrays, so that a million boxes are no million objects.
import { show } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import type { Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { cleanName } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import { topLevelLists } from './coco-file.ts';

/** Ids are numbers or text, and some files mix the two. */
type Id = string;

export interface CocoImage {
  id: Id;
  name: string;
  width: number;
  height: number;
}

export interface Category {
  id: number | string;
  name: string;
}

export interface CocoIndex {
  images: CocoImage[];
  categories: Category[];
  /** For each image id, `BOX_NUMBERS` for each box: x, y, width, height, its place in `categoryIds`, and 1 for a crowd. */
  boxes: Map<Id, number[]>;
  categoryIds: Id[];
  /** The ids of the annotations that have no box. */
  boxless: string[];
}

export const BOX_NUMBERS = 6;

const isId = (id: unknown) => ['number', 'string', 'bigint'].includes(typeof id);

/** In the order of their ids. */
function categoriesOf(items: Sample[], file: string): Category[] {
  const categories = items.map((item): Category => {
    if (isId(item?.id))
      return { id: typeof item.id === 'number' ? item.id : String(item.id), name: cleanName(item.name ?? item.id) };
    throw formatError(file, 'one of its categories has no id. Correct it.');
  });
  if (new Set(categories.map(({ id }) => String(id))).size < categories.length) {
    throw formatError(file, 'two of its categories have one id. Correct it.');
  }
  return categories.sort((a, b) => Number(a.id) - Number(b.id) || 0);
}

export async function readCategories(ctx: SourceContext, file: Entry): Promise<Category[]> {
  const items: Sample[][] = [];
  for await (const [, some] of topLevelLists(ctx, file, ['categories'])) items.push(some);
  return categoriesOf(items.flat(), file.path);
}

export async function readIndex(ctx: SourceContext, file: Entry): Promise<CocoIndex> {
  const [images, categories, boxless]: [CocoImage[], Sample[], string[]] = [[], [], []];
  const boxes = new Map<Id, number[]>();
  const categoryIds = new Map<Id, number>();
  const addImage = (item: Sample) => {
    const name = item?.file_name ?? item?.coco_url;
    if (!isId(item?.id) || typeof name !== 'string') {
      throw formatError(file.path, `image ${images.length} of its list lacks an id or a file_name. Correct it.`);
    }
    images.push({ id: String(item.id), name, width: Number(item.width) || 0, height: Number(item.height) || 0 });
  };
  const addBox = (item: Sample) => {
    if (!item?.bbox || item.bbox.length === 0) return void boxless.push(`id ${item?.id}`);
    const box: number[] = Array.isArray(item.bbox)
      ? item.bbox.map((n: unknown) => (n === null || n === '' ? Number.NaN : Number(n)))
      : [];
    if (box.length !== 4 || !box.every(Number.isFinite) || !isId(item.image_id) || !isId(item.category_id)) {
      const problem = `annotation ${show(item.id)} needs an image_id, a category_id and a bbox of four numbers, but has the bbox ${show(item.bbox)}. Correct it.`;
      throw formatError(file.path, problem);
    }
    const [image, category] = [String(item.image_id), String(item.category_id)];
    if (!categoryIds.has(category)) categoryIds.set(category, categoryIds.size);
    box.push(categoryIds.get(category) as number, Number(item.iscrowd) ? 1 : 0);
    if (!boxes.get(image)?.push(...box)) boxes.set(image, box);
  };
  for await (const [key, items] of topLevelLists(ctx, file, ['images', 'annotations', 'categories'])) {
    ctx.signal.throwIfAborted();
    for (const item of items) {
      if (key === 'images') addImage(item);
      else if (key === 'annotations') addBox(item);
      else categories.push(item);
    }
  }
  if (new Set(images.map(({ id }) => id)).size < images.length) {
    throw formatError(file.path, 'two of its images have one id, so their boxes cannot be told apart. Correct it.');
  }
  return {
    images,
    categories: categoriesOf(categories, file.path),
    boxes,
    categoryIds: [...categoryIds.keys()],
    boxless,
  };
}
