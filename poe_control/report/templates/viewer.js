// The 3D view of one situation. Its data come from scene.py and solids.py.

const STYLE = getComputedStyle(document.documentElement);
const colourOf = (name) => STYLE.getPropertyValue(`--${name}`).trim();
const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const origin = (placement) => placement.map((row) => row[3]);
const GRID = 0.1; // m
const MOST_PINS = 60; // More would hide one another.

class Viewer {
  constructor(element, solids, scene) {
    Object.assign(this, { element, solids, scene, azimuth: -0.95, elevation: 0.42, drag: null });
    this.canvas = element.querySelector("canvas");
    this.context = this.canvas.getContext("2d");
    this.control("pose").value = scene.first;
    this.listen();
    this.frame(!scene.close);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  control(name) {
    return this.element.querySelector(`[name=${name}]`);
  }

  shows(layer) {
    return this.control(layer)?.checked;
  }

  get pose() {
    return this.scene.poses[this.control("pose").value];
  }

  listen() {
    const on = (target, type, action) =>
      target.addEventListener(type, (event) => {
        if (action(event) === false) return;
        cancelAnimationFrame(this.pending);
        this.pending = requestAnimationFrame(() => this.draw());
      });
    on(this.element, "input", () => true);
    on(this.control("whole"), "click", () => this.frame(true));
    on(this.control("close"), "click", () => this.frame(false));
    on(this.canvas, "pointerdown", (event) => {
      this.drag = event;
      this.canvas.setPointerCapture(event.pointerId);
    });
    on(this.canvas, "lostpointercapture", () => (this.drag = null));
    on(this.canvas, "pointermove", (event) => {
      if (!this.drag) return false;
      this.orbit(event.clientX - this.drag.clientX, event.clientY - this.drag.clientY);
      this.drag = event;
    });
    on(this.canvas, "wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return false;
      event.preventDefault();
      this.zoom(Math.exp(clamp(event.deltaY, -30, 30) / 200));
    });
    on(this.canvas, "keydown", (event) => {
      const actions = {
        ArrowLeft: () => this.orbit(-15, 0),
        ArrowRight: () => this.orbit(15, 0),
        ArrowUp: () => this.orbit(0, -15),
        ArrowDown: () => this.orbit(0, 15),
        "+": () => this.zoom(0.8),
        "-": () => this.zoom(1.25),
      };
      if (!actions[event.key] || event.ctrlKey || event.metaKey) return false;
      event.preventDefault();
      actions[event.key]();
    });
  }

  orbit(right, down) {
    this.azimuth -= right / 150;
    this.elevation = clamp(this.elevation + down / 150, -Math.PI / 2, Math.PI / 2);
  }

  zoom(factor) {
    this.span = this.span.map((metres) => clamp(metres * factor, 0.005, 50));
  }

  // The screen's right, down and outward directions, in the base frame.
  get axes() {
    const [ca, sa] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [ce, se] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    return [[-sa, ca, 0], [ca * se, sa * se, -ce], [ca * ce, sa * ce, se]];
  }

  // Aim at the poses' dots and the guide's points, and if `whole` at the arm too.
  frame(whole) {
    this.whole = whole;
    const { dots, figures, poses, ghosts } = this.scene;
    const arms = [this.pose, ...ghosts.map((index) => poses[index])];
    const points = [
      ...dots.shown.points,
      ...figures.flatMap((figure) =>
        (figure.points ?? [figure.centre ?? figure.head].filter(Boolean)).map((point) =>
          place(this.pose.links[figure.link], point),
        ),
      ),
    ];
    if (whole || !points.length) points.push(...arms.flatMap((pose) => pose.links.map(origin)));
    const axes = this.axes;
    const ranges = axes.map((axis) => {
      const along = points.map((point) => dot(axis, point));
      return [Math.min(...along), Math.max(...along)];
    });
    const middle = ranges.map(([low, high]) => (low + high) / 2);
    this.centre = [0, 1, 2].map((k) => dot(middle, axes.map((axis) => axis[k])));
    this.span = ranges.map(([low, high]) => 1.1 * (high - low) + (whole ? 0.18 : 0.05));
  }

  draw() {
    const { canvas, scene } = this;
    // Twice the pixels give smooth edges, and are spared while the view is being dragged.
    this.pixel = this.drag ? 1 : 2;
    canvas.width = this.pixel * canvas.clientWidth;
    canvas.height = this.pixel * canvas.clientHeight;
    if (!canvas.width || !canvas.height) return;
    this.scale = Math.min(canvas.width / this.span[0], canvas.height / this.span[1]);
    const middle = [canvas.width / 2, canvas.height / 2, 0];
    this.view = this.axes.map((axis, i) => [
      ...axis.map((value) => this.scale * value),
      middle[i] - this.scale * dot(axis, this.centre),
    ]);
    this.element.querySelector("output").textContent = this.pose.label;

    this.drawFloor();
    // Close up, the hand would hide the guide. So it is drawn faintly, behind everything.
    const ghosts = this.shows("shown") ? scene.ghosts.map((index) => scene.poses[index]) : [];
    const [solid, faint] = this.whole ? [[this.pose], ghosts] : [[], [this.pose]];
    if (this.shows("arm") && faint.length && !this.drag) this.arms(faint).paint(this.context, 0.2);
    this.raster = this.arms(this.shows("arm") ? solid : []);
    const figures = scene.figures.filter((figure) => this.shows(figure.style));
    for (const { triangles = [], link, style } of figures) {
      const colour = channels(colourOf(style));
      const view = compose(this.view, this.pose.links[link]);
      for (const corners of triangles) {
        this.raster.triangle(...corners.map((at) => [...place(view, at), 1]), colour, 0.17);
      }
    }
    this.raster.paint(this.context, 1);
    if (this.shows("sampled")) this.drawDots("sampled", 1.8, 0.55);
    if (this.shows("shown")) {
      for (const ray of scene.rays) this.line(ray, "shown", 0.7, 0.3);
      this.drawDots("shown", 3.2, 1);
    }
    if (this.shows("outliers")) this.drawDots("outliers", 4, 1);
    for (const figure of figures) this.drawFigure(figure);
  }

  arms(poses) {
    const raster = new Raster(this.canvas.width, this.canvas.height);
    for (const { links } of poses) {
      for (const { kind, link, placement, colour } of this.solids) {
        raster.solid(kind, compose(compose(this.view, links[link]), placement), colour);
      }
    }
    return raster;
  }

  drawFloor() {
    const reach = Math.max(...this.pose.links.map((link) => Math.hypot(...origin(link))));
    const count = clamp(Math.ceil((1.3 * reach) / GRID), 5, 40);
    for (let i = -count; i <= count; i++) {
      for (let j = -count; j < count; j++) {
        const opacity = 0.3 * Math.max(0, 1 - Math.hypot(i, j + 0.5) / count);
        const ends = [j, j + 1].map((k) => [GRID * i, GRID * k, 0]);
        this.line(ends, "quiet", 0.7, opacity);
        this.line(ends.map(([x, y]) => [y, x, 0]), "quiet", 0.7, opacity);
      }
    }
    const { context, pixel, canvas } = this;
    const corner = [38 * pixel, canvas.height - 44 * pixel];
    const tip = (k, length) => corner.map((at, i) => at + length * pixel * this.axes[i][k]);
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    context.font = `${11 * pixel}px ${getComputedStyle(canvas).fontFamily}`;
    [..."xyz"].forEach((name, k) => {
      this.stroke([corner, tip(k, 20)], "quiet", 1, 0.9);
      context.fillText(name, ...tip(k, 28));
    });
    context.textAlign = "right";
    context.fillText(`Grid ${1000 * GRID} mm`, canvas.width - 16 * pixel, canvas.height - 16 * pixel);
  }

  drawDots(kind, radius, opacity) {
    const { points, pins } = this.scene.dots[kind];
    const few = kind !== "sampled" && points.length <= MOST_PINS;
    points.forEach((point, i) => {
      const at = place(this.view, point);
      const seen = opacity * (this.raster.hides(at) ? 0.35 : 1);
      if (few && !this.scene.rays.length) this.line([point, pins[i]], kind, 1, 0.6 * seen);
      this.disc(at, kind, few ? radius : Math.min(radius, 2.2), seen);
    });
  }

  drawFigure({ kind, link, style, centre, points, tail, head }) {
    const view = compose(this.view, this.pose.links[link]);
    const onScreen = (list) => list.map((point) => place(view, point));
    if (kind === "Ball") {
      this.disc(place(view, centre), "paper", 6.5, 1);
      this.disc(place(view, centre), "guide", 5, 1);
    } else if (kind === "Stroke") {
      this.strokeAmongSolids(onScreen(points), style, style === "guide" ? 2 : 1);
    } else if (kind === "Arrow") {
      const [from, to] = onScreen([tail, head]);
      const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
      const barb = (side) =>
        [Math.cos, Math.sin].map((f, i) => to[i] - 9 * this.pixel * f(heading + side));
      this.stroke([from, to, barb(0.45), to, barb(-0.45)], "guide", 2, 1);
    }
  }

  // Faint throughout, and then in full wherever the arm is not in front of it.
  strokeAmongSolids(points, colour, width) {
    this.stroke(points, colour, width, 0.25);
    const runs = [[]];
    points.slice(1).forEach((to, i) => {
      const from = points[i];
      const steps = clamp(Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / 3), 1, 500);
      for (let step = 0; step <= steps; step++) {
        const at = from.map((value, k) => value + ((to[k] - value) * step) / steps);
        if (!this.raster.hides(at)) runs.at(-1).push(at);
        else if (runs.at(-1).length) runs.push([]);
      }
    });
    for (const run of runs) this.stroke(run, colour, width, 0.9);
  }

  line(points, ...style) {
    this.stroke(points.map((point) => place(this.view, point)), ...style);
  }

  stroke(points, colour, width, opacity) {
    const context = this.begin(colour, opacity);
    Object.assign(context, { lineWidth: width * this.pixel, lineJoin: "round" });
    for (const [x, y] of points) context.lineTo(x, y);
    context.stroke();
  }

  disc([x, y], colour, radius, opacity) {
    const context = this.begin(colour, opacity);
    context.arc(x, y, radius * this.pixel, 0, 2 * Math.PI);
    context.fill();
  }

  begin(colour, opacity) {
    this.context.strokeStyle = this.context.fillStyle = colourOf(colour);
    this.context.globalAlpha = opacity;
    this.context.beginPath();
    return this.context;
  }
}

const drawn = JSON.parse(document.getElementById("drawn").textContent);
document.querySelectorAll(".viewer").forEach((element, index) => {
  new Viewer(element, drawn.solids, drawn.scenes[index]);
});
