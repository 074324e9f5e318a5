// The standard datasets as data: where their files are published, and the length and hash of each.

/** One published file of a standard dataset. */
export interface CatalogueFile {
  name: string;
  /** Absent where no published source gives it. */
  size?: number;
  /** Of the file as it is downloaded. */
  sha256: string;
  /** Of a `.gz` file's content, where that is known. `shardfeed download` notes it beside the others. */
  unzipped?: string;
}

/** Where a standard dataset is, and its files. */
export interface CatalogueEntry {
  /** The folder that holds the files, with a slash at the end. Where one is known that allows CORS, it is that. */
  base: string;
  files: readonly CatalogueFile[];
}

/** The names that `shardfeed download` takes. */
export type DatasetName = 'mnist' | 'fashion-mnist' | 'svhn' | 'cifar-10' | 'cifar-100' | 'stl-10' | 'usps';

/** The file beside a `.gz` file of a mirror that holds the SHA-256 of its content, as `sha256sum` prints it. */
export const unzippedHashName = (name: string) => name.replace(/\.gz$/, '.sha256');

/** A mirror of a dataset is one folder that holds its files under these names. */
export const CATALOGUE: Record<DatasetName, CatalogueEntry> = {
  mnist: {
    base: 'https://raw.githubusercontent.com/fgnt/mnist/master/',
    files: [
      {
        name: 'train-images-idx3-ubyte.gz',
        size: 9_912_422,
        sha256: '440fcabf73cc546fa21475e81ea370265605f56be210a4024d2ca8f203523609',
        unzipped: 'ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db',
      },
      {
        name: 'train-labels-idx1-ubyte.gz',
        size: 28_881,
        sha256: '3552534a0a558bbed6aed32b30c495cca23d567ec52cac8be1a0730e8010255c',
        unzipped: '65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5',
      },
      {
        name: 't10k-images-idx3-ubyte.gz',
        size: 1_648_877,
        sha256: '8d422c7b0a1c1c79245a5bcf07fe86e33eeafee792b84584aec276f5a2dbc4e6',
        unzipped: '0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7',
      },
      {
        name: 't10k-labels-idx1-ubyte.gz',
        size: 4_542,
        sha256: 'f7ae60f92e00ec6debd23a6088c31dbd2371eca3ffa0defaefb259924204aec6',
        unzipped: 'ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2',
      },
    ],
  },
  'fashion-mnist': {
    base: 'https://raw.githubusercontent.com/zalandoresearch/fashion-mnist/master/data/fashion/',
    files: [
      {
        name: 'train-images-idx3-ubyte.gz',
        size: 26_421_880,
        sha256: '3aede38d61863908ad78613f6a32ed271626dd12800ba2636569512369268a84',
        unzipped: 'c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888',
      },
      {
        name: 'train-labels-idx1-ubyte.gz',
        size: 29_515,
        sha256: 'a04f17134ac03560a47e3764e11b92fc97de4d1bfaf8ba1a3aa29af54cc90845',
        unzipped: 'bad3541b69d912435c50bb6ba87bec294ff4f6a2e1246121d8633921760443d9',
      },
      {
        name: 't10k-images-idx3-ubyte.gz',
        size: 4_422_102,
        sha256: '346e55b948d973a97e58d2351dde16a484bd415d4595297633bb08f03db6a073',
        unzipped: '5b4141f0afbad91edebe8549f8fcffe087ea10ca49f1dbef5c9a5cd8815ce37b',
      },
      {
        name: 't10k-labels-idx1-ubyte.gz',
        size: 5_148,
        sha256: '67da17c76eaffca5446c3361aaab5c3cd6d1c2608764d35dfb1850b086bf8dd5',
        unzipped: '0402a96d92fd2663957122ceb108a494c5af83dab82d92729df917d7dec38c34',
      },
    ],
  },
  svhn: {
    base: 'http://ufldl.stanford.edu/housenumbers/',
    files: [
      {
        name: 'train_32x32.mat',
        size: 182_040_794,
        sha256: '435e94d69a87fde4fd4d7f3dd208dfc32cb6ae8af2240d066de1df7508d083b8',
      },
      {
        name: 'test_32x32.mat',
        size: 64_275_384,
        sha256: 'cdce80dfb2a2c4c6160906d0bd7c68ec5a99d7ca4831afa54f09182025b6a75b',
      },
      {
        name: 'extra_32x32.mat',
        size: 1_329_278_602,
        sha256: 'a133a4beb38a00fcdda90c9489e0c04f900b660ce8a316a5e854838379a71eb3',
      },
    ],
  },
  'cifar-10': {
    base: 'https://www.cs.toronto.edu/~kriz/',
    files: [
      {
        name: 'cifar-10-binary.tar.gz',
        size: 170_052_171,
        sha256: 'c4a38c50a1bc5f3a1c5537f2155ab9d68f9f25eb1ed8d9ddda3db29a59bca1dd',
      },
    ],
  },
  'cifar-100': {
    base: 'https://www.cs.toronto.edu/~kriz/',
    files: [
      {
        name: 'cifar-100-binary.tar.gz',
        size: 168_513_733,
        sha256: '58a81ae192c23a4be8b1804d68e518ed807d710a4eb253b1f2a199162a40d8ec',
      },
    ],
  },
  'stl-10': {
    base: 'http://ai.stanford.edu/~acoates/stl10/',
    files: [
      {
        name: 'stl10_binary.tar.gz',
        size: 2_640_397_119,
        sha256: 'f31fd99273a1acb8609c8db427cebb1de3f71de77758cdc0e22956e1289b9866',
      },
    ],
  },
  usps: {
    base: 'https://raw.githubusercontent.com/Britefury/usps_dataset/master/',
    files: [{ name: 'usps.h5', sha256: 'ba768d9a9b11e79b31c1e40130647c4fc04e6afc1fb41a0d4b9f1176065482b4' }],
  },
};
