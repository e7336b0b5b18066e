// @ts-check
// The scanner's own page: the three tools with no server, and its copy for use offline.

import { find } from "./controls.js";
import { receiveTool } from "./receive.js";
import { scanTool } from "./scan.js";
import { sendTool } from "./send.js";
import { showTools } from "./tabs.js";

showTools({ scan: scanTool(), receive: receiveTool(), send: sendTool() });

// The one-file page has no manifest, and needs no copy.
if (document.querySelector("link[rel=manifest]") && navigator.serviceWorker) {
  const { serviceWorker } = navigator;
  if (serviceWorker.controller) {
    serviceWorker.addEventListener("controllerchange", () => find("#newer", HTMLElement).removeAttribute("hidden"));
  }
  find("#newer button", HTMLButtonElement).addEventListener("click", () => location.reload());
  serviceWorker.ready.then(() => find("#offline", HTMLElement).removeAttribute("hidden"));
  // Without it, as in a private window, the page still works while there is a network.
  serviceWorker.register("offline.js", { updateViaCache: "none" }).catch(() => {});
}
