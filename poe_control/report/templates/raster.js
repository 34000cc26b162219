// Shaded solids, drawn into an image with a depth buffer. It needs no WebGL, which the
// computer beside a robot often lacks. A placement is three rows of a homogeneous matrix.
"use strict";

const turn = (m, [x, y, z]) => m.map((row) => row[0] * x + row[1] * y + row[2] * z);
const place = (m, [x, y, z]) => m.map((row) => row[0] * x + row[1] * y + row[2] * z + row[3]);
const compose = (a, b) =>
  a.map((row) =>
    [0, 1, 2, 3].map(
      (j) => row[0] * b[0][j] + row[1] * b[1][j] + row[2] * b[2][j] + (j === 3 ? row[3] : 0),
    ),
  );

// A mesh is a list of quadrilaterals, each of four corners {at, normal}.
function revolved(strips, segments) {
  const corner = ([radius, z, outward, upward], step) => {
    const [c, s] = [Math.cos, Math.sin].map((f) => f((2 * Math.PI * step) / segments));
    return { at: [radius * c, radius * s, z], normal: [outward * c, outward * s, upward] };
  };
  return strips.flatMap(([a, b]) =>
    Array.from({ length: segments }, (_, i) => [
      corner(a, i), corner(a, i + 1), corner(b, i + 1), corner(b, i),
    ]),
  );
}

function boxFace(axis, side) {
  const roll = (v) => v.map((_, i) => v[(i + axis) % 3]);
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
  return corners.map(([u, v]) => ({ at: roll([side, u, v]), normal: roll([side, 0, 0]) }));
}

function latitude(step) {
  const [s, c] = [Math.sin, Math.cos].map((f) => f((Math.PI * step) / 10));
  return [s, c, s, c];
}

const MESHES = {
  box: [0, 1, 2].flatMap((axis) => [boxFace(axis, -1), boxFace(axis, 1)]),
  sphere: revolved(Array.from({ length: 10 }, (_, i) => [latitude(i), latitude(i + 1)]), 20),
  cylinder: revolved(
    [
      [[0, -1, 0, -1], [1, -1, 0, -1]],
      [[1, -1, 1, 0], [1, 1, 1, 0]],
      [[1, 1, 0, 1], [0, 1, 0, 1]],
    ],
    28,
  ),
};

// Coordinates are in pixels: x to the right, y down and z towards the eye.
class Raster {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.depth = new Float32Array(width * height).fill(-Infinity);
  }

  solid(kind, placement, colour) {
    for (const corners of MESHES[kind]) {
      const normals = corners.map(({ normal }) => turn(placement, normal));
      if (normals.every((normal) => normal[2] < 0)) continue;
      const [a, b, c, d] = corners.map(({ at }, i) => {
        const [x, y, z] = normals[i].map((value) => value / Math.hypot(...normals[i]));
        const light = 0.56 + 0.22 * z + 0.3 * Math.max(0, -0.45 * x - 0.7 * y + 0.55 * z);
        return [...place(placement, at), light];
      });
      this.triangle(a, b, c, colour, 1);
      this.triangle(a, c, d, colour, 1);
    }
  }

  // Corners are [x, y, z, light]. What is translucent must be drawn after what is not.
  triangle(a, b, c, colour, opacity) {
    const { width, height, data } = this.image;
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    if (!area) return;
    const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0])));
    const right = Math.min(width - 1, Math.max(a[0], b[0], c[0]));
    const top = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1])));
    const bottom = Math.min(height - 1, Math.max(a[1], b[1], c[1]));
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const u = ((x - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (y - a[1])) / area;
        const v = ((b[0] - a[0]) * (y - a[1]) - (x - a[0]) * (b[1] - a[1])) / area;
        if (u < 0 || v < 0 || u + v > 1) continue;
        const pixel = y * width + x;
        const z = a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2]);
        if (z <= this.depth[pixel]) continue;
        if (opacity === 1) this.depth[pixel] = z;
        const light = 255 * (a[3] + u * (b[3] - a[3]) + v * (c[3] - a[3]));
        const behind = (data[4 * pixel + 3] / 255) * (1 - opacity);
        for (let k = 0; k < 3; k++) {
          const mixed = opacity * light * colour[k] + behind * data[4 * pixel + k];
          data[4 * pixel + k] = mixed / (opacity + behind);
        }
        data[4 * pixel + 3] = 255 * (opacity + behind);
      }
    }
  }

  hides([x, y, z]) {
    const { width } = this.image;
    return x >= 0 && x < width - 1 && this.depth[Math.round(y) * width + Math.round(x)] > z;
  }

  paint(context, opacity) {
    const { width, height } = this.image;
    const sheet = Object.assign(document.createElement("canvas"), { width, height });
    sheet.getContext("2d").putImageData(this.image, 0, 0);
    context.globalAlpha = opacity;
    context.drawImage(sheet, 0, 0);
  }
}
