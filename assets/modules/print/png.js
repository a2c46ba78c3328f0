// Turns an SVG into a PNG that knows its size on paper.

const AFTER_HEADER = 33; // bytes: the signature, and the chunk that must come first

/** The checksum that ends a chunk. @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

/** The chunk pHYs, from which LaTeX and Word take a picture's size. @param {number} pixelsPerMetre */
function densityChunk(pixelsPerMetre) {
  const chunk = new Uint8Array(21);
  const view = new DataView(chunk.buffer);
  view.setUint32(0, 9); // the length of its data
  chunk.set(new TextEncoder().encode("pHYs"), 4);
  view.setUint32(8, pixelsPerMetre);
  view.setUint32(12, pixelsPerMetre);
  view.setUint8(16, 1); // the unit is the metre
  view.setUint32(17, crc32(chunk.subarray(4, 17)));
  return chunk;
}

/** @param {string} text Of the SVG. @param {number[]} pixels Width and height. @param {number} millimetres Its width. */
export async function png(text, [width, height], millimetres) {
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const canvas = new OffscreenCanvas(width, height);
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  pen.drawImage(image, 0, 0, width, height);
  const plain = await canvas.convertToBlob({ type: "image/png" });
  const density = densityChunk(Math.round((1000 * width) / millimetres));
  return new Blob([plain.slice(0, AFTER_HEADER), density, plain.slice(AFTER_HEADER)]);
}
