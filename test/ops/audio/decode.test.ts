import { readdirSync, readFileSync } from 'node:fs';
import { createLoader, fromArrays } from 'shardfeed';
import { decodeAudio, decodeWav, logMel, waveform } from 'shardfeed/audio';
import { parquet } from 'shardfeed/parquet';
import { expect, test } from 'vitest';
import { collect, corpus, describeCorpus, drain } from '../../helpers/run.ts';

const folder = new URL('../../fixtures/audio/', import.meta.url);
const read = (name) => new Uint8Array(readFileSync(new URL(name, folder)));
const NAMES = readdirSync(new URL('compressed', folder)).filter((name) => !name.endsWith('.f32'));
const decode = decodeAudio({ mono: false });

test.each(NAMES)('%s decodes as in FFmpeg', async (name) => {
  const expected = new Float32Array(read(`compressed/${name}.f32`).buffer);
  const channels = name.startsWith('stereo') ? 2 : 1;
  const { shape, data } = await decode(read(`compressed/${name}`));
  expect(shape).toEqual([expected.length / channels, channels]);
  const error = Math.max(...expected.map((value, i) => Math.abs(value - data[i])));
  expect(error).toBeLessThanOrEqual(name.includes('flac') ? 0 : 1e-5);
});

test('channels are averaged, and the rate is kept', async () => {
  const both = new Float32Array(read('compressed/stereo.flac.f32').buffer);
  const data = Float32Array.from({ length: 3200 }, (_, i) => (both[2 * i] + both[2 * i + 1]) / 2);
  const audio = await decodeAudio()(read('compressed/stereo.flac'));
  expect([audio.rate, audio.shape, audio.data.every((value, i) => value === data[i])]).toEqual([16000, [3200], true]);
});

test('a file is taken in each of its forms', async () => {
  const bytes = read('int16.wav');
  const expected = decodeWav()(bytes);
  for (const file of [{ bytes, path: 'a.wav' }, bytes.buffer]) expect(decodeWav()(file)).toEqual(expected);
  for (const file of [{ bytes }, bytes.buffer, new Blob([bytes])]) expect(await decodeAudio()(file)).toEqual(expected);
  const flac = read('compressed/stereo.flac');
  const tagged = Buffer.concat([Buffer.from('ID3\x04\0\0\0\0\0\x03abc'), flac]);
  expect(await decode(tagged)).toEqual(await decode(flac));
});

test.each(NAMES.filter((name) => name !== 'bare.mp3'))('%s is refused when it is cut off or damaged', async (name) => {
  const bytes = read(`compressed/${name}`);
  const at = Math.floor(0.8 * bytes.length);
  const broken = [bytes.slice(0, at), bytes.slice(0, 30)];
  if (!name.endsWith('mp3')) broken.push(bytes.slice().fill(7, at, at + 30));
  for (const file of broken)
    await expect(decode(file)).rejects.toMatchObject({ code: 'format', message: expect.stringContaining('cut off') });
});

test('other formats are named', async () => {
  await expect(decode(Buffer.from('\0\0\0\x18ftypM4A '))).rejects.toThrow(/MP4 or M4A.*ffmpeg/);
  await expect(decode(new Uint8Array(0))).rejects.toThrow(/not WAV, FLAC/);
});

test('a frame size that the sample size contradicts is refused', () => {
  const bytes = Buffer.from(read('int16.wav'));
  // One channel of 16 bits, in frames of four bytes.
  bytes.writeUInt16LE(1, 22);
  expect(() => decodeWav()(bytes)).toThrow(/disagree/);
});

describeCorpus('sounds in Hugging Face datasets', () => {
  test.each(['flac', 'mp3', 'ogg'])('%s reaches a batch', async (kind) => {
    const sounds = parquet(corpus(`writers/hf-audio-${kind}.parquet`)).mapField('audio', decodeAudio());
    const [{ audio }] = await collect(sounds.batch(2, { pad: { audio: true } }));
    expect(audio.shape[0]).toBe(2);
    expect(audio.data.some((value) => Math.abs(value) > 0.05)).toBe(true);
  });
});

test.each([
  [16000, 0],
  [44100, 1],
])('logMel at %i Hz gives %i warnings of constant bands', async (rate, count) => {
  const sounds = fromArrays({ sound: [new Float32Array(800), new Float32Array(800)] });
  const loader = createLoader(sounds.mapField('sound', waveform(rate), logMel()).batch(1), { log: 'silent' });
  await drain(loader);
  expect(loader.stats().warnings).toEqual(Array(count).fill(expect.stringMatching(/of 80 bands.*resample/)));
  await loader.close();
});
