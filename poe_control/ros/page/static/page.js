// The panel. All that it is told is set as text, and never as HTML.

import { sound, speaker } from "./sounds.js";

const SILENCE = 4000; // ms without a message, after which the page no longer shows the present.
// viser's own panel is empty here. The second selector is its form on a phone.
const VISER_PANEL = "[data-floating-window], [style*='width: 20em'] { display: none !important; }";
const $ = (id) => document.getElementById(id);
const steps = [...document.querySelectorAll("[data-step]")];
const drawn = new Map();
let socket, watchdog, fading;
let hello = { keys: {} };
let grave = [];
let muted = false;
let sliding = false;

function send(type, fields = {}) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...fields }));
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Only when its items have changed, so that a button is not replaced under a finger.
function list(id, items, draw) {
  const text = JSON.stringify(items);
  if (drawn.get(id) !== text) $(id).replaceChildren(...items.map(draw));
  drawn.set(id, text);
}

function row(text, className, label, onclick) {
  const item = element("li", "", className);
  item.append(element("span", text), Object.assign(element("button", label), { onclick }));
  return item;
}

function showMode({ mode, title, detail, troubles }) {
  document.body.dataset.mode = mode;
  $("title").textContent = title;
  $("detail").textContent = detail;
  list("troubles", troubles, (each) => element("li", each.text, each.grave ? "grave" : ""));
  const now = troubles.filter((each) => each.grave).map((each) => each.text);
  if (now.some((text) => !grave.includes(text))) sound("fault");
  grave = now;
}

function showPanel(panel) {
  showMode(panel);
  $("advice").textContent = panel.advice;
  for (const button of steps) {
    button.hidden = !(button.dataset.step in panel.steps);
    button.disabled = !panel.steps[button.dataset.step];
  }
  $("force").hidden = panel.force === null;
  $("force").textContent = `${panel.force} N`;
  $("progress").hidden = panel.progress === null;
  $("progress").value = panel.progress ?? 0;
  $("pilot").hidden = panel.pilot !== "connected";
  $("dragging").hidden = !panel.draggable;
  $("tuning").hidden = panel.firmness === null;
  if (panel.firmness !== null && !sliding) {
    $("firmness").max = Math.max($("firmness").max, panel.firmness);
    $("firmness").value = panel.firmness;
    $("newtons").value = `${panel.firmness} N`;
  }
  $("lesson").hidden = !panel.lesson.held.length;
  list("held", panel.lesson.held, (text) => element("li", text));
  list("notes", panel.lesson.notes, (text) => element("li", text));
  list("demonstrations", panel.demonstrations.reverse(), ({ name, used, text }) => {
    const toggle = () => send("select", { name, used: !used });
    const item = row(text, used ? "" : "out", used ? "Leave out" : "Put back", toggle);
    return Object.assign(item, { title: name });
  });
  const guides = panel.guides.reverse().map((name) => [name, name === panel.loaded]);
  list("guides", guides, ([name, loaded]) =>
    row(name, loaded ? "loaded" : "", loaded ? "Reload" : "Load", () => send("load", { name })),
  );
}

function showEvent({ step, outcome, text }) {
  const show = (asked, said) => {
    for (const button of steps) button.classList.toggle("asked", button.dataset.step === asked);
    Object.assign($("said"), { textContent: said, className: outcome, hidden: !said });
  };
  show(outcome === "asked" && step, text);
  sound(outcome === "done" ? step : outcome);
  if (step === "firmness") setTimeout(() => (sliding = false), 500); // Until the next report.
  clearTimeout(fading);
  const seconds = outcome === "asked" ? hello.confirm_within : 3 + text.length / 10;
  fading = setTimeout(show, 1000 * seconds, false, "");
}

function showKeys(message) {
  hello = message;
  for (const button of steps) {
    const key = Object.keys(hello.keys).find((key) => hello.keys[key] === button.dataset.action);
    if (key) button.dataset.key = key;
  }
}

function showLoss() {
  const text = "The page has lost its node. The arm stays in the mode that it was in.";
  showMode({ mode: "offline", title: "No connection", detail: "", troubles: [{ text, grave: true }] });
  for (const button of steps) button.disabled = true;
}

// The 3D view connects again by itself only while it has the focus, so it is loaded anew.
function connect(again) {
  socket = new WebSocket(new URL("panel", location.href.replace(/^http/, "ws")));
  socket.onopen = () => again && ($("view").src = "view");
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    ({ hello: showKeys, panel: showPanel, event: showEvent })[message.type](message);
    clearTimeout(watchdog);
    watchdog = setTimeout(showLoss, SILENCE);
  };
  socket.onclose = () => {
    showLoss();
    sliding = false;
    setTimeout(connect, 1000, true);
  };
}

function onKey(event) {
  const key = event.key === " " ? "space" : event.key.toLowerCase();
  const down = event.type === "keydown";
  const shortcut = down && (event.ctrlKey || event.metaKey || event.altKey);
  if (shortcut || !(key in hello.keys || `hold ${key}` in hello.keys)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (!event.repeat) send("key", { key, down });
}

function listen(target) {
  target.addEventListener("keydown", onKey, true);
  target.addEventListener("keyup", onKey, true);
  target.addEventListener("blur", () => send("blur"));
  for (const type of ["keydown", "click"]) {
    target.addEventListener(type, (event) => muted || event.target === $("sound") || speaker.resume());
  }
}

// A pointer that is down and stands still is reported again, to tell it from a frozen browser.
function repeatDrags(view) {
  let last = null;
  view.addEventListener("pointermove", (event) => (last = event.buttons ? event : null), true);
  for (const type of ["pointerup", "pointercancel"]) view.addEventListener(type, () => (last = null), true);
  view.setInterval(() => last && view.dispatchEvent(new view.PointerEvent("pointermove", last)), 200);
}

function adoptView() {
  const view = $("view").contentWindow;
  view.document.head.append(element("style", VISER_PANEL));
  listen(view);
  repeatDrags(view);
}

for (const button of steps) button.onclick = () => send("press", { step: button.dataset.step });
$("firmness").oninput = () => {
  sliding = true;
  $("newtons").value = `${$("firmness").value} N`;
};
$("firmness").onchange = () => send("firmness", { newtons: Number($("firmness").value) });
$("sound").onclick = () => {
  muted = speaker.state === "running";
  muted ? speaker.suspend() : speaker.resume().then(() => sound("capture"));
};
speaker.onstatechange = () => {
  $("sound").textContent = speaker.state === "running" ? "Mute" : "Turn the sound on";
};
$("view").onload = adoptView;
$("view").src = "view";
listen(window);
connect(false);
