// shardfeed/inspector: a live view of a loader, for any page.
export { type InspectorOptions, mountInspector } from '../tools/inspector/inspector.ts';
