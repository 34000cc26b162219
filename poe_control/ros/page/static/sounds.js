// A short tune for each action, since the teacher is looking at the arm. Notes are in Hz.

const TUNES = {
  start: [523, 784],
  stop: [784, 523],
  capture: [1047],
  undo: [440, 349],
  select: [587],
  started: [392, 392],
  learn: [523, 659, 784, 1047],
  load: [523, 659, 784],
  asked: [880, 0, 880],
  guide: [392, 523, 659],
  float: [659, 523, 392],
  play: [659, 784, 659, 784],
  grasp: [330, 440],
  open: [440, 330],
  recover: [349, 440, 523],
  firmness: [698],
  refused: [185, 185, 185],
  fault: [988, 698, 988, 698, 988, 698],
};
const BEAT = 0.11; // s

// A browser keeps it silent until the page has been touched.
export const speaker = new AudioContext();
let freeAt = 0;

export function sound(name) {
  if (speaker.state !== "running" || freeAt > speaker.currentTime + 1) return;
  freeAt = Math.max(freeAt, speaker.currentTime);
  for (const frequency of TUNES[name] ?? []) {
    const type = name === "refused" ? "sawtooth" : "triangle";
    const tone = new OscillatorNode(speaker, { frequency, type });
    const volume = new GainNode(speaker, { gain: 0 });
    volume.gain.setValueAtTime(0, freeAt);
    volume.gain.linearRampToValueAtTime(0.3, freeAt + 0.01);
    volume.gain.linearRampToValueAtTime(0, freeAt + BEAT);
    tone.connect(volume).connect(speaker.destination);
    tone.start(freeAt);
    tone.stop((freeAt += BEAT));
  }
}
