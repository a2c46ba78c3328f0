// The 3-D plot. Redrawing it is slow and stops a rotation, so playback leaves it alone and
// paints the moving points on a canvas above it, through the same camera.
"use strict";

Lorenz.attractor = (() => {
  const { $, lab, plots } = Lorenz;
  const TRAIL = 90; // points of the path
  const SLOW_MS = 40;
  let path = null;
  let now = null;
  let held = false;
  let timer;

  const hasWebGL = (() => {
    let answer;
    return () => (answer ??= Boolean(document.createElement("canvas").getContext("webgl")));
  })();

  /** Without WebGL: the same figure seen along y. */
  function flatten({ data, layout: { scene, ...layout } }) {
    const thin = (line) => line && { ...line, width: line.width / 2, dash: line.dash === "dash" ? "dot" : "solid" };
    const flat = data.map(({ z, line, marker, ...trace }) => ({
      ...trace,
      ...(line ? { line: thin(line) } : { marker: { ...marker, size: 2 * marker.size } }),
      ...{ type: "scatter", y: z, textposition: "top center" },
    }));
    const margin = { l: 48, r: 12, t: 28, b: 40 };
    return { data: flat, layout: { ...layout, margin, xaxis: scene.xaxis, yaxis: scene.zaxis } };
  }

  /** A figure for the box with this id, seen through the camera that the user left there. */
  function prepare(id, figure, arrays) {
    if (!hasWebGL()) return plots.resolve(flatten(figure), arrays);
    const ready = plots.resolve(figure, arrays);
    const camera = document.getElementById(id)._fullLayout?.scene?._scene?.getCamera();
    if (camera) ready.layout.scene.camera = camera;
    // The field of view is vertical, so a tall box would crop the sides.
    const { clientWidth, clientHeight } = document.getElementById(id);
    const side = Math.min(1, (0.98 * clientWidth) / (clientHeight - 28));
    Object.assign(ready.layout.scene, { aspectmode: "manual", aspectratio: { x: side, y: side, z: 1 } });
    return ready;
  }

  function projector() {
    const layout = $("#attractor")._fullLayout;
    const scene = layout?.scene?._scene;
    if (!scene?.glplot?.cameraParams) {
      const { xaxis, yaxis } = layout ?? {};
      return xaxis && ((x, _, z) => [xaxis._offset + xaxis.l2p(x), yaxis._offset + yaxis.l2p(z)]);
    }
    const { model, view, projection } = scene.glplot.cameraParams;
    const { l, t, w, h } = layout._size;
    const apply = (m, v) =>
      [0, 1, 2, 3].map((i) => m[i] * v[0] + m[4 + i] * v[1] + m[8 + i] * v[2] + m[12 + i] * v[3]);
    return (...point) => {
      const scaled = [...point.map((value, i) => value * scene.dataScale[i]), 1];
      const [x, y, , depth] = apply(projection, apply(view, apply(model, scaled)));
      return [l + (0.5 + (0.5 * x) / depth) * w, t + (0.5 - (0.5 * y) / depth) * h];
    };
  }

  function comet(pen, project, prefix, colour, dashes, radius) {
    const times = path.path_t;
    const head = Lorenz.clamp(Lorenz.countUpTo(times, now), 1, times.length - 1);
    const share = Lorenz.clamp((now - times[head - 1]) / (times[head] - times[head - 1]), 0, 1);
    const axes = ["x", "y", "z"].map((name) => path[prefix + name]);
    const tip = project(...axes.map((a) => a[head - 1] + share * (a[head] - a[head - 1])));
    pen.strokeStyle = pen.fillStyle = plots.token(colour);
    pen.setLineDash(dashes);
    pen.beginPath();
    pen.moveTo(...tip);
    for (let i = head - 1; i >= Math.max(0, head - TRAIL); i--) {
      pen.lineTo(...project(...axes.map((a) => a[i])));
    }
    pen.stroke();
    pen.beginPath();
    pen.arc(...tip, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function paint() {
    const canvas = $("#comets");
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const pixels = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    const project = now !== null && path?.path_t.length > 1 && projector();
    if (!project || now < path.path_t[0] - 0.1 || now > path.path_t.at(-1) + 0.1) return;
    const zoom = Number(plots.token("zoom"));
    Object.assign(pen, { lineWidth: 2.5 * zoom, lineJoin: "round" });
    if (path.path_x) comet(pen, project, "path_", "truth", [], 7 * zoom);
    comet(pen, project, "path_copy_", "copy", [6 * zoom, 5 * zoom], 4.5 * zoom);
  }

  function draw() {
    if (held) return schedule(100);
    const trace = Lorenz.timePlot.trace();
    const [shownTo, end] = [trace.path_t.at(-1), trace.span[1]];
    const cut = shownTo < end - 0.2;
    const range = `t = ${Lorenz.show(trace.span[0], 4)} to ${Lorenz.show(shownTo ?? 0, 4)}`;
    Lorenz.write($("#path-note"), cut || trace !== lab.run.whole ? range : "");
    plots.draw("attractor", () => prepare("attractor", lab.run.figures.attractor, trace), {
      wire: (box) => ["plotly_relayouting", "plotly_relayout"].forEach((e) => box.on(e, paint)),
      drawn: () => requestAnimationFrame(paint),
    });
  }

  /** Where drawing is slow, wait for a pause in the drag, so that the time plots keep up. */
  function schedule(delay = plots.cost("attractor") > SLOW_MS ? 250 : 0) {
    clearTimeout(timer);
    timer = setTimeout(() => (lab.channel.busy && delay ? schedule() : draw()), delay);
  }

  function setTime(time) {
    now = time;
    $("#attractor-card").classList.toggle("dimmed", now !== null);
    const times = path?.path_t;
    const end = Lorenz.timePlot.span()[1];
    if (now !== null && times?.length > 1 && now < end) {
      const length = times.at(-1) - times[0];
      const runningOut = times.at(-1) < end - 0.2 && now > times.at(-1) - 0.1 * length;
      if (runningOut || now < times[0] - 0.1) {
        const reach = Lorenz.timePlot.trace().path_t;
        const start = Math.max(0, Math.floor(now) - 2);
        Lorenz.timePlot.fetchPath(start, start + Math.max(5, reach.at(-1) - reach[0]));
      }
    }
    paint();
  }

  function turn({ key }) {
    const angle = { ArrowLeft: -0.25, ArrowRight: 0.25 }[key];
    const camera = $("#attractor")._fullLayout?.scene?._scene?.getCamera();
    if (!angle || !camera) return;
    const [{ x, y, z }, cos, sin] = [camera.eye, Math.cos(angle), Math.sin(angle)];
    Plotly.relayout("attractor", { "scene.camera": { ...camera, eye: { x: cos * x - sin * y, y: sin * x + cos * y, z } } });
  }

  Lorenz.on("start", () => {
    $("#attractor").addEventListener("keydown", turn);
    $("#attractor").addEventListener("pointerdown", () => (held = true), true);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (held = false), true);
  });
  Lorenz.on("trace", (trace) => ((path = trace), schedule()));
  Lorenz.on("path", (trace) => ((path = trace), paint()));
  return { prepare, setTime };
})();
