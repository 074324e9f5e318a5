// What kind of picture or sound some encoded bytes are.
import { hasText } from '../../base/bytes.ts';
import { imageTypeOf } from '../../ops/image/codecs/header.ts';

export function mediaTypeOf(bytes: Uint8Array): string | undefined {
  const image = imageTypeOf(bytes);
  if (image) return `image/${image}`;
  if (hasText(bytes, 0, 'RIFF') && hasText(bytes, 8, 'WAVE')) return 'audio/wav';
  return hasText(bytes, 0, 'fLaC') ? 'audio/flac' : hasText(bytes, 0, 'OggS') ? 'audio/ogg' : undefined;
}
