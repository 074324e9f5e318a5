// The image fixtures from the disk, and Pillow as a judge of real files.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArrays, parseExpected } from './arrays.ts';

export const read = (name) => new Uint8Array(readFileSync(new URL(`../../fixtures/image/${name}`, import.meta.url)));
export const expected = parseExpected(read('expected.json.gz'));

const PYTHON = '/usr/bin/python3';
export const hasPillow = () => spawnSync(PYTHON, ['-c', 'import PIL, numpy']).status === 0;

const SCRIPT = `
import base64, json, sys, numpy
from PIL import Image, ImageOps
def convert(path):
    image = ImageOps.exif_transpose(Image.open(path))
    array = numpy.atleast_3d(numpy.array(eval(sys.argv[1])))
    return {'dtype': str(array.dtype), 'shape': array.shape, 'data': base64.b64encode(array.tobytes()).decode()}
json.dump([convert(path) for path in sys.argv[2:]], sys.stdout)`;

/** The value of a Python expression of `image`, the upright picture, for each file. */
export function pillow(expression, paths) {
  return parseArrays(execFileSync(PYTHON, ['-c', SCRIPT, expression, ...paths], { maxBuffer: 2 ** 28 }).toString());
}
