// shardfeed/inspector: a live view of a loader, and samples to look at, for any page.
export { showField } from '../tools/inspector/field.ts';
export { type InspectorOptions, mountInspector } from '../tools/inspector/inspector.ts';
export { type Peek, peek } from '../tools/inspector/peek.ts';
export { pictureOf } from '../tools/inspector/picture.ts';
