import { readdirSync, readFileSync } from 'node:fs';
import { fromArrays } from 'shardfeed';
import {
  centerClip,
  decodeWav,
  logMel,
  maskFrequency,
  maskTime,
  randomClip,
  resample,
  spectrogram,
  waveform,
} from 'shardfeed/audio';
import { labelAxes } from 'shardfeed/transforms';
import { describe, expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { array, context, plain } from '../../helpers/plain.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';

const fixture = (name) => new Uint8Array(readFileSync(new URL(`../../fixtures/audio/${name}`, import.meta.url)));
// From NumPy and SciPy, by test/fixtures/audio/make.py.
const expected = JSON.parse(new TextDecoder().decode(fixture('expected.json')));
const sound = waveform(16000)(Int16Array.from(expected.sound));

function expectClose(actual, { shape, data }, tolerance, relative = false) {
  expect(actual.shape).toEqual(shape);
  const errors = data.map((x, i) => Math.abs(actual.data[i] - x) / (relative ? Math.abs(x) : 1));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
}

describe('decodeWav', () => {
  test.each(Object.keys(expected.wav))('reads %s as SciPy does', (name) => {
    const audio = decodeWav({ mono: false })(fixture(name));
    expectClose(audio, expected.wav[name], 2e-7);
    expect(audio.rate).toBe(8000);
  });

  test('averages channels', () => {
    const { data } = expected.wav['int16.wav'];
    const means = Array.from({ length: 12 }, (_, i) => (data[2 * i] + data[2 * i + 1]) / 2);
    expectClose(decodeWav()(fixture('int16.wav')), { shape: [12], data: means }, 2e-7);
  });

  test.each([0, 0xffffffff])('reads a file from a pipe, whose sizes say %i', (size) => {
    const bytes = fixture('int16.wav');
    for (const at of [4, 40]) new DataView(bytes.buffer).setUint32(at, size, true);
    expect(decodeWav()(bytes)).toEqual(decodeWav()(fixture('int16.wav')));
  });

  test('reads RF64, whose size stands in a chunk of its own', () => {
    const riff = Buffer.from(fixture('int16.wav'));
    const sizes = Buffer.alloc(36);
    sizes.write('ds64');
    sizes.writeUInt32LE(28, 4);
    sizes.writeBigUInt64LE(48n, 16);
    riff.write('RF64');
    for (const at of [4, 40]) riff.writeUInt32LE(0xffffffff, at);
    const bytes = Buffer.concat([riff.subarray(0, 12), sizes, riff.subarray(12), Buffer.from('JUNK\0\0\0\0')]);
    expect(decodeWav()(bytes)).toEqual(decodeWav()(fixture('int16.wav')));
  });

  test('says what is wrong with a file', () => {
    expect(() => decodeWav()(fixture('int16.wav').subarray(0, 60))).toThrow(/cut off.*16 of 48 bytes/);
    expect(() => decodeWav()(new TextEncoder().encode('fLaC and so on'))).toThrow(/really FLAC.*ffmpeg/);
    const adpcm = fixture('int16.wav');
    adpcm[20] = 17;
    expect(() => decodeWav()(adpcm)).toThrow(/IMA ADPCM/);
  });

  test('survives damage', async () => {
    await survivesMutations(
      fixture('int24-extensible.wav'),
      async (bytes) => collect(fromArrays({ wav: [bytes] }).mapField('wav', decodeWav(), resample(4000))),
      { runs: 100, codes: ['format', 'limit'] },
    );
  });
});

describe('agreement with SciPy', () => {
  test.each(expected.spectrogram)('spectrogram $options', (known) => {
    expectClose(spectrogram(known.options)(sound), known, 1e-6, true);
  });
  test.each(expected.logMel)('logMel $options', (known) => {
    expectClose(logMel(known.options)(sound), known, 1e-5);
  });
  test.each(expected.resample)('resample from $from to $to', (known) => {
    const result = resample(known.to)(waveform(known.from)(Int16Array.from(expected.sound.slice(0, 300))));
    expectClose(result, known, 2e-7);
    expect(result.rate).toBe(known.to);
  });
});

test('resampling keeps channels apart', () => {
  const stereo = waveform(16000)(
    array(
      'float32',
      [...sound.data].flatMap((x) => [x, 0]),
      [900, 2],
    ),
  );
  expect(plain(resample(8000)(stereo))).toEqual(plain(resample(8000)(sound)).map((x) => [x, 0]));
});

test('clips reach every place, and pad short sounds', () => {
  const ramp = waveform(10)([1, 2, 3, 4, 5]);
  const clips = Array.from({ length: 50 }, (_, seed) =>
    plain(randomClip({ seconds: 0.3 })(ramp, context(seed))).join(''),
  );
  expect(new Set(clips)).toEqual(new Set(['123', '234', '345']));
  expect(plain(centerClip({ samples: 3 })(ramp, context()))).toEqual([2, 3, 4]);
  expect(plain(randomClip({ samples: 7 })(ramp, context()))).toEqual([1, 2, 3, 4, 5, 0, 0]);
});

test.each([
  [maskTime, 0],
  [maskFrequency, 1],
])('a mask blanks one whole band of any allowed width (%#)', (mask, axis) => {
  const ones = array('float32', new Array(48).fill(1), [8, 6]);
  const widths = new Set();
  for (let seed = 0; seed < 60; seed++) {
    const rows = plain(mask(3, { value: 0 })(ones, context(seed)));
    const lines = axis === 0 ? rows : rows[0].map((_, bin) => rows.map((row) => row[bin]));
    const pattern = lines.map((line) => [...new Set(line)].join('+')).join('');
    expect(pattern).toMatch(/^1*0*1*$/);
    widths.add(pattern.replaceAll('1', '').length);
  }
  expect(widths).toEqual(new Set([0, 1, 2, 3]));
  expect(ones.data.every((x) => x === 1)).toBe(true);
});

test('refuses misuse with a cure', () => {
  expect(() => logMel()(fixture('int16.wav') as never)).toThrow(/Put decodeWav\(\) before it/);
  expect(() => logMel()(decodeWav({ mono: false })(fixture('int16.wav')))).toThrow(/one channel/);
  expect(() => logMel({ maxHz: 9000 })(sound)).toThrow(/ends at 8000 Hz/);
  expect(() => logMel({ nMels: 3 } as never)).toThrow(/no option "nMels"/);
  const turned = labelAxes('frequency', 'time')(logMel()(sound));
  expect(() => maskTime(2)(turned as never, context())).toThrow(/needs the axes \["time", "frequency"\]/);
});

describeCorpus('real recordings', () => {
  const names = () => readdirSync(corpus('wav/librispeech')).filter((name) => name.endsWith('.wav'));
  const read = (path) => new Uint8Array(readFileSync(corpus(`wav/${path}`)));

  test('LibriSpeech decodes to its NumPy twins', () => {
    expect(names()).toHaveLength(6);
    for (const name of names()) {
      const npy = read(`librispeech/${name.replace('.wav', '.npy')}`);
      const twin = new Int16Array(npy.buffer, 10 + npy[8] + 256 * npy[9]);
      expect(
        Buffer.from(Int16Array.from(decodeWav()(read(`librispeech/${name}`)).data, (x) => x * 32768).buffer).equals(
          Buffer.from(twin.slice().buffer),
        ),
      ).toBe(true);
    }
  });

  // The mean of each sample times its number, from scipy.io.wavfile.
  test.each([
    ['test-44100Hz-2ch-32bit-float-le.wav', 44100, [441, 2], 20.791796],
    ['test-44100Hz-le-1ch-4bytes.wav', 44100, [4410, 1], -4.939101],
    ['test-48000Hz-2ch-64bit-float-le-wavex.wav', 48000, [480, 2], 22.666424],
    ['test-8000Hz-le-2ch-1byteu.wav', 8000, [800, 2], -1.703701],
    ['test-8000Hz-le-3ch-5S-24bit.wav', 8000, [5, 3], 2],
  ])('%s', (name, rate, shape, moment) => {
    const audio = decodeWav({ mono: false })(read(`encodings/${name}`));
    expect(audio).toMatchObject({ rate, shape });
    expect(audio.data.reduce((sum, x, i) => sum + x * (i + 1), 0) / audio.data.length).toBeCloseTo(moment, 4);
  });

  test('a speech pipeline gives the same batches for a seed, and others for another', async () => {
    const speech = fromArrays({ wav: names().map((name) => read(`librispeech/${name}`)) })
      .mapField('wav', decodeWav(), resample(8000), randomClip({ seconds: 0.5 }), logMel({ mels: 20 }), maskTime(4))
      .batch(6);
    const [[first], [again], [other]] = await Promise.all([1, 1, 2].map((seed) => collect(speech, { seed })));
    expect(first.wav.shape).toEqual([6, 26, 20]);
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });
});
