// The page of cqc serve: the scanner's three tools with the server behind them, and two of its own.

import { receiveTool } from "../../scanner/page/receive.js";
import { scanTool } from "../../scanner/page/scan.js";
import { sendTool } from "../../scanner/page/send.js";
import { showTools } from "../../scanner/page/tabs.js";
import { byId } from "../../scanner/page/dom.js";
import * as channel from "./channel.js";
import * as make from "./make.js";
import { server } from "./server.js";

for (const slider of document.querySelectorAll("[data-unit]")) {
  const describe = () => {
    const text = Math.abs(slider.value) + slider.dataset.unit;
    byId(`${slider.id}-value`).textContent = text;
    slider.setAttribute("aria-valuetext", text);
  };
  slider.addEventListener("input", describe);
  describe();
}

showTools({ make, scan: scanTool(server), send: sendTool(server), receive: receiveTool(server), channel });
