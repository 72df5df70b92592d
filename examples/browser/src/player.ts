import { errorGradient } from "./colours.js";
import { element } from "./element.js";
import type { Scene } from "./messages.js";
import type { Colouring, Panel } from "./panel.js";

const stepsPerSecond = 3;
/** Seconds for which the first and last pictures stand still. */
const rest = 0.8;

/** Plays the panels in step, round and round, under the playback controls. */
export class Player {
  readonly #panels: readonly Panel[];
  readonly #slider = element<HTMLInputElement>("#time");
  readonly #colouring = element<HTMLSelectElement>("#colouring");
  #scene?: Scene;
  /** Steps from the start. It runs a little past both ends, for the rests. */
  #position = 0;
  #playing = true;

  constructor(panels: readonly Panel[]) {
    this.#panels = panels;
    this.#setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    element("#legend i").style.background = errorGradient;
    element("#play").onclick = () => this.#setPlaying(!this.#playing);
    this.#slider.oninput = () => {
      this.#setPlaying(false);
      this.#position = this.#slider.valueAsNumber;
      this.#draw(false);
    };
    this.#colouring.onchange = () => this.#draw(false);
    new ResizeObserver(() => this.#layOut()).observe(element(".plot"));

    let before = 0;
    const tick = (now: number): void => {
      // A hidden tab gets no frames, and should go on from where it was.
      if (this.#playing) this.#advance(Math.min(0.1, (now - before) / 1000));
      before = now;
      requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
  }

  load(scene: Scene): void {
    this.#scene = scene;
    this.#slider.max = String(scene.times.length - 1);
    this.#layOut();
    this.rewind();
  }

  rewind(): void {
    this.#position = -rest * stepsPerSecond;
    this.#draw(false);
  }

  #layOut(): void {
    if (this.#scene) for (const panel of this.#panels) panel.layOut(this.#scene);
    this.#draw(false);
  }

  #setPlaying(playing: boolean): void {
    this.#playing = playing;
    element("#play").textContent = playing ? "Pause" : "Play";
  }

  #advance(seconds: number): void {
    this.#position += seconds * stepsPerSecond;
    if (this.#position > Number(this.#slider.max) + rest * stepsPerSecond) this.rewind();
    else this.#draw(true);
  }

  #draw(followsOn: boolean): void {
    if (!this.#scene) return;
    const { times } = this.#scene;
    const position = Math.min(Math.max(this.#position, 0), times.length - 1);
    const colouring = this.#colouring.value as Colouring;
    for (const panel of this.#panels) panel.draw(position, colouring, followsOn);
    this.#slider.valueAsNumber = position;
    element("#clock").textContent = `t = ${Number(times[Math.round(position)].toPrecision(4))}`;
    element("#legend").hidden = colouring !== "error";
  }
}
