// What the tests of fine-tuning put in place of the outside world: the published MobileNetV2, and a camera.
import { basename, join } from 'node:path';
import type { Page } from '@playwright/test';
import { CORPUS } from './harness/index.ts';

export const MOBILENET =
  'https://storage.googleapis.com/teachable-machine-models/mobilenet_v2_weights_tf_dim_ordering_tf_kernels_0.35_224_no_top/';

/** Answers the model's URLs from the corpus, so that no request leaves the browser. */
export function answerMobileNet(page: Page) {
  return page.route(`${MOBILENET}*`, (route) =>
    route.fulfill({
      path: join(CORPUS as string, 'models/mobilenet-v2-0.35', basename(route.request().url())),
      headers: { 'access-control-allow-origin': '*' },
    }),
  );
}

/** A camera that films a canvas. Unlike Chromium's own fake device, it can show each class something else. */
export function fakeCamera(page: Page) {
  return page.addInitScript(() => {
    navigator.mediaDevices.getUserMedia = async () => {
      const canvas = Object.assign(document.createElement('canvas'), { width: 320, height: 240 });
      const context = canvas.getContext('2d', { willReadFrequently: true });
      let frame = 0;
      setInterval(() => {
        context.fillStyle = globalThis.colour ?? 'black';
        context.fillRect(0, 0, 320, 240);
        context.fillStyle = 'white';
        context.fillRect(40 + ((frame++ * 7) % 200), 100, 40, 40);
      }, 50);
      return canvas.captureStream();
    };
  });
}

/** Resolves when the page's video shows the colour. */
export async function showCamera(page: Page, colour: string) {
  await page.evaluate((given) => Object.assign(globalThis, { colour: given }).colour, colour);
  await page.waitForFunction((given) => {
    const context = new OffscreenCanvas(2, 1).getContext('2d', { willReadFrequently: true });
    context.fillStyle = given;
    context.fillRect(0, 0, 2, 1);
    const video = document.querySelector('video');
    if (video.readyState < 2) return false;
    context.drawImage(video, 0, 0, 8, 8, 0, 0, 1, 1);
    const { data } = context.getImageData(0, 0, 2, 1);
    return [0, 1, 2].every((channel) => Math.abs(data[channel] - data[channel + 4]) < 30);
  }, colour);
}
