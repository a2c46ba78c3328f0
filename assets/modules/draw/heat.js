// Paints a heat map with even cells, as Plotly would.

/** @param {string} hex */
const parts = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Json} trace Its colours are evenly spaced.
 * @param {(value: number) => number} toX
 * @param {(value: number) => number} toY
 */
export function heat(pen, { z, x0, dx, y0, dy, zmin, zmax, colorscale }, toX, toY) {
  const [width, height] = [z[0].length, z.length];
  const colours = colorscale.map((/** @type {[number, string]} */ [, hex]) => parts(hex));
  const [image, last] = [new ImageData(width, height), colours.length - 1];
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      const place = last * Math.max(0, Math.min(1, (z[j][i] - zmin) / (zmax - zmin)));
      if (Number.isNaN(place)) continue;
      const below = Math.min(last - 1, Math.floor(place));
      const [from, to, at] = [
        colours[below],
        colours[below + 1],
        4 * ((height - 1 - j) * width + i),
      ];
      for (let c = 0; c < 3; c++)
        image.data[at + c] = from[c] + (place - below) * (to[c] - from[c]);
      image.data[at + 3] = 255;
    }
  }
  const cells = new OffscreenCanvas(width, height);
  cells.getContext("2d")?.putImageData(image, 0, 0);
  const [left, top] = [toX(x0 - dx / 2), toY(y0 + (height - 0.5) * dy)];
  pen.imageSmoothingEnabled = false;
  pen.drawImage(cells, left, top, toX(x0 + (width - 0.5) * dx) - left, toY(y0 - dy / 2) - top);
}
