// The webcam: its picture, and the classes that are collected from it. They are kept in a store, and outlive the page.
import { openStore } from 'shardfeed';
import { byId, element, formatCount, showError, table } from '../shared/page.ts';
import type { Shot, Source } from './data.ts';

const STORE = 'demo-webcam';
const SHOTS = 10;
const SHOT_MS = 100;
const HEIGHT = 240;

const video = byId<HTMLVideoElement>('video');
// Opened for each use, so that a browser that refuses storage fails only there.
const shots = () => openStore<Shot>(STORE);

export const cameraIsOn = (): boolean => video.readyState >= video.HAVE_CURRENT_DATA;

/** The present picture, which the caller closes. */
export function takeFrame(): Promise<ImageBitmap> {
  const resizeWidth = Math.round((HEIGHT * video.videoWidth) / video.videoHeight);
  return createImageBitmap(video, { resizeWidth, resizeHeight: HEIGHT, resizeQuality: 'high' });
}

async function toggleCamera(): Promise<void> {
  const running = video.srcObject as MediaStream | null;
  for (const track of running?.getTracks() ?? []) track.stop();
  video.srcObject = running ? null : await navigator.mediaDevices.getUserMedia({ video: true });
  video.hidden = Boolean(running);
  if (!running) await video.play();
  byId('camera').textContent = running ? 'Start the camera' : 'Stop the camera';
}

async function showClasses(): Promise<void> {
  const store = await shots();
  const button = (text: string, name: string, action: () => Promise<unknown>) =>
    element(
      'button',
      { type: 'button', ariaLabel: `${text}: ${name}`, onclick: () => action().catch(showError) },
      text,
    );
  const rows = Object.entries(await store.countBy('name')).map(([name, count]) => [
    name,
    formatCount(count),
    button('Add more', name, () => collect(name)),
    button('Remove', name, () => store.remove({ name }).then(showClasses)),
  ]);
  byId('collected').replaceChildren(
    rows.length > 0 ? table('Webcam classes', ['Class', 'Photos', 'Add', 'Remove'], rows) : '',
  );
  byId<HTMLButtonElement>('train-webcam').disabled = rows.length < 2;
}

async function collect(name: string): Promise<void> {
  if (!video.srcObject) await toggleCamera();
  const store = await shots();
  for (let shot = 1; shot <= SHOTS && cameraIsOn(); shot++) {
    const image = await takeFrame();
    await store.add({ image, name, split: shot % 5 === 0 ? 'validation' : 'train' }).finally(() => image.close());
    await new Promise((resolve) => setTimeout(resolve, SHOT_MS));
  }
  await showClasses();
}

export function setUpWebcam(train: (source: Source) => unknown): void {
  byId('camera').onclick = () => toggleCamera().catch(showError);
  byId('collect').onsubmit = (event) => {
    event.preventDefault();
    collect(byId<HTMLInputElement>('class-name').value.trim()).catch(showError);
  };
  byId('train-webcam').onclick = () =>
    shots()
      .then((store) => store.countBy('name'))
      .then((counts) => train({ store: STORE, classes: Object.keys(counts) }), showError);
  showClasses().catch(() =>
    byId('collected').replaceChildren('This browser refuses storage, so photos cannot be kept.'),
  );
}
