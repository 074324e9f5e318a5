// shardfeed/audio: decoding, resampling, spectrograms and their augmentation.

export type { Encoded } from '../base/encoded.ts';
export type { Clip } from '../ops/audio/clip.ts';
export { type ClipLength, centerClip, randomClip } from '../ops/audio/clip.ts';
export { type DecodeAudioOptions, decodeAudio } from '../ops/audio/decode.ts';
export type { Mask } from '../ops/audio/mask.ts';
export { type MaskOptions, maskFrequency, maskTime } from '../ops/audio/mask.ts';
export { type LogMelOptions, logMel } from '../ops/audio/mel.ts';
export { resample } from '../ops/audio/resample.ts';
export { type SpectrogramOptions, spectrogram } from '../ops/audio/spectrogram.ts';
export { type DecodeWavOptions, decodeWav } from '../ops/audio/wav.ts';
export { type Waveform, waveform } from '../ops/audio/waveform.ts';
