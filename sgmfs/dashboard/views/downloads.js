// A download must be of the settings on screen, however late the server hears of a move. So the
// server lists what the controls held when it drew the buttons (widgets.download), and a click
// waits until that is what they hold now.
const DOWNLOADS = "[data-testid=stDownloadButton] button";
const MOST_RETRIES = 3; // the fit, the verdict and the curve each end with a redraw
let wanted = null; // the last download that was clicked

const holds = (control, value) => {
  const choices = [...control.querySelectorAll("[type=radio], button[aria-checked]")];
  const chosen = choices.findIndex((choice) => choice.checked || choice.ariaChecked === "true");
  if (choices.length) return chosen === value;
  const input = control.querySelector("input");
  if (!input) return control.querySelector("button").ariaExpanded === String(value);
  if (input.type === "checkbox") return input.checked === value;
  return (input.type === "text" ? input.value : input.valueAsNumber) === value;
};
const moved = () =>
  [...document.querySelectorAll("[data-drawn-for]")]
    .flatMap((list) => Object.entries(JSON.parse(list.dataset.drawnFor)))
    .some(([key, value]) => {
      const control = document.querySelector(`.st-key-${key}`);
      return control?.querySelector("input, button") && !holds(control, value);
    });
const stale = (button) => button.closest("[data-stale=true]");
const nameOf = (button) => (button.querySelector("p") ?? button).textContent;

const serve = (button) => {
  // A redraw withdraws the old buttons' files a moment before the browser has the new buttons.
  const failed = button.closest(".stDownloadButton")?.querySelector("[data-testid$=Error]");
  if (!wanted.held && (!failed || wanted.retries >= MOST_RETRIES)) return;
  const retries = wanted.held ? wanted.retries : wanted.retries + 1;
  button.click();
  wanted.retries = retries;
};

setInterval(() => {
  const behind = moved();
  for (const button of document.querySelectorAll(DOWNLOADS)) {
    const mark = behind || stale(button) ? "true" : null;
    if (button.ariaDisabled !== mark) button.ariaDisabled = mark;
    if (!mark && wanted?.name === nameOf(button)) serve(button);
  }
}, 100);

addEventListener(
  "click",
  (event) => {
    const button = event.target.closest?.(DOWNLOADS);
    const held = Boolean(button && (moved() || stale(button)));
    wanted = button && { name: nameOf(button), held, retries: 0 };
    // Not stopped at once, so that a panel that is open still closes.
    if (wanted?.held) event.stopPropagation();
  },
  true,
);
