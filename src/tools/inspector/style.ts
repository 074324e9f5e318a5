// The inspector's look. It takes its text colour from the page, so it suits a light one and a dark one.
export const STYLE = `
section { font: 13px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; text-align: left; overflow-wrap: anywhere;
  --line: color-mix(in srgb, currentColor 16%, transparent); --soft: color-mix(in srgb, currentColor 76%, transparent); }
.floating { position: fixed; z-index: 2147483647; right: 12px; bottom: 12px; box-sizing: border-box; padding: 10px 14px;
  max-width: calc(100vw - 24px); max-height: 80vh; overflow: auto; color-scheme: light dark; color: CanvasText; background: Canvas;
  border: 1px solid var(--line); border-radius: 10px; box-shadow: 0 6px 24px #0003; }
.floating [open] { width: 400px; max-width: 100%; }
.floating [open] > summary { margin-bottom: 8px; }
summary { cursor: pointer; font-weight: 600; }
p, dl, dd, figure { margin: 0; }
dl, table, .samples:not(:empty), .notes:not(:empty) { margin-top: 12px; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(130px, 1fr)); gap: 8px 12px; }
dt, th, figcaption, .notes { color: var(--soft); font-weight: 400; }
dd { font-weight: 600; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; }
th, td { padding: 3px 0; border-bottom: 1px solid var(--line); text-align: right; }
tr > :first-child { width: 50%; text-align: left; }
.samples { display: grid; grid-template-columns: repeat(auto-fill, minmax(72px, 1fr)); gap: 8px; }
.samples:not(:has(canvas, img)) { grid-template-columns: minmax(0, 1fr); gap: 2px; }
canvas, img { display: block; width: 100%; aspect-ratio: 1; object-fit: contain; border-radius: 4px; }
figcaption { overflow: hidden; font-size: 11px; text-overflow: ellipsis; white-space: nowrap; }
`;
