// What the server cannot see coming: a reload, and a return after a lost connection.

// Streamlit reconnects without a run, and it takes one to bring a parked session back.
const app = document.querySelector("[data-test-connection-state]");
const watcher = new MutationObserver(() => {
  if (app.dataset.testConnectionState !== "CONNECTED") return;
  setTimeout(() => document.querySelector(".st-key-resume button")?.click(), 100);
});
if (app) watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });

addEventListener("beforeunload", (event) => {
  if (document.querySelector(".has-work")) event.preventDefault();
});
