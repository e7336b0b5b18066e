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
  // A browser may clear the copy and leave its service worker, which refills it when asked.
  const check = (/** @type {ServiceWorker | null} */ keeper) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data: isWhole }) => find("#offline", HTMLElement).toggleAttribute("hidden", !isWhole);
    keeper?.postMessage("check", [port2]);
  };
  serviceWorker.ready.then(({ active }) => check(active));
  for (const event of ["online", "visibilitychange"]) addEventListener(event, () => check(serviceWorker.controller));
  // Without it, as in a private window, the page still works while there is a network.
  serviceWorker.register("offline.js", { updateViaCache: "none" }).catch(() => {});
}
