// What the data and the loaders of the benchmark agree on.

export const COLUMNS = ['x', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
export const TABLE_ROWS = 1_000_000;
export const TOKEN_ROWS = 80_000;
export const WINDOW = 256;
export const IMAGENET = { mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] };
export const BATCH = { small: 128, photos: 32, camera: 4, table: 4096, assembled: 256, tokens: 64 };

export interface Moments {
  mean: number;
  deviation: number;
}

export interface Facts {
  /** Of the values that each native peer gives. */
  moments: Record<string, Moments>;
  /** The size of each set of shards. */
  bytes: Record<string, number>;
  /** The number of single JPEG files. */
  files: Record<string, number>;
}

export const bytesAt = async (name: string) => new Uint8Array(await (await fetch(`/data/${name}`)).arrayBuffer());

/** The values of an NPY file of bytes. */
export const npyBytes = (name: string) => bytesAt(name).then((file) => file.subarray(10 + file[8] + 256 * file[9]));

export const jpegsOf = (set: string, count: number) =>
  Promise.all(Array.from({ length: count }, (_, i) => bytesAt(`${set}/${String(i).padStart(3, '0')}.jpg`)));
