// What the server learns of too late: a control that has just moved, a reload, and a return.
if (!window.sgmfsGuards) {
  window.sgmfsGuards = true;
  const CONTROLS = ".st-key-controls, .st-key-toolbar [data-testid=stNumberInput]";
  const DOWNLOADS = "[data-testid=stDownloadButton] button";
  const UNTIL_THE_SERVER_KNOWS = 900; // milliseconds; from then on the old buttons are marked stale
  let movedAt = -Infinity;
  let typing = false;
  let touchedAt = null; // without a touch the page redraws by itself, which outdates no file

  const recent = (time) => performance.now() - time < UNTIL_THE_SERVER_KNOWS;
  const outdated = (button) => recent(movedAt) || (touchedAt && button.closest("[data-stale=true]"));
  const mark = () => {
    const buttons = [...document.querySelectorAll(DOWNLOADS)];
    if (!recent(touchedAt) && !buttons.some(outdated)) touchedAt = null;
    for (const button of buttons) {
      if (outdated(button)) button.setAttribute("aria-disabled", "true");
      else button.removeAttribute("aria-disabled");
    }
  };
  const onControl = (kind, handle) =>
    addEventListener(kind, (event) => event.target.closest?.(CONTROLS) && handle(event), true);
  const moved = () => {
    movedAt = touchedAt = performance.now();
    mark();
  };

  onControl("pointerup", moved);
  onControl("input", (event) => (typing = event.target.matches("[type=text], [type=number]")));
  onControl("keydown", (event) => {
    typing &&= event.key !== "Enter";
    moved();
  });
  onControl("focusout", () => {
    if (typing) moved();
    typing = false;
  });
  for (const kind of ["change", "drop", "keydown"]) {
    addEventListener(kind, () => (touchedAt = performance.now()), true);
  }
  setInterval(mark, 100);
  addEventListener(
    "click",
    (event) => {
      const button = event.target.closest?.(DOWNLOADS);
      if (!button) touchedAt = performance.now();
      else if (outdated(button)) event.stopImmediatePropagation();
    },
    true,
  );
  // Streamlit reconnects without a run, and it takes one to bring a parked session back.
  const app = document.querySelector("[data-test-connection-state]");
  new MutationObserver(() => {
    if (app.dataset.testConnectionState !== "CONNECTED") return;
    setTimeout(() => document.querySelector(".st-key-resume button")?.click(), 100);
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  addEventListener("beforeunload", (event) => {
    if (document.querySelector(".has-work")) event.preventDefault();
  });
}
