// @ts-check
// Make's problems, in the page's words and beside the field that can mend them.

import { button, find } from "../../scanner/page/controls.js";
import { sentence } from "../../scanner/page/dom.js";

/**
 * The library words its errors for programmers. The first rule that matches one gives the fields that may have
 * caused it, the likeliest first, and a rewording if it needs one. "content" is whichever field holds the payload.
 * @type {{ match: RegExp, fields: string[], words?: string, isTooLarge?: boolean }[]}
 */
const RULES = [
  { match: /^logo: (.*)/s, fields: ["logo"], words: "the logo cannot be used: $1" },
  {
    match: /^a logo .*/s,
    fields: ["logo", "version", "error"],
    words: "the logo would cover too much of so small a code; choose a higher version or stronger error correction",
  },
  { match: /.*does not read back.*/s, fields: ["logo"], words: "this shape code would not read; try another logo" },
  { match: /^too little contrast.*/s, fields: ["foreground", "background"], words: "these two colours are too alike" },
  { match: /^width_mm (.*), not .*/s, fields: ["width"], words: "the printed width $1 mm" },
  { match: /^scale:.*/s, fields: ["scale"], words: "pixels a module must be a whole number from 1 to 32" },
  { match: /.*scale can be up to (\d+)/s, fields: ["scale"], words: "this code can have up to $1 pixels a module" },
  { match: /^(The phone's message .*?)( `cqc send`.*)?$/s, fields: ["phone", "version", "error"], words: "$1" },
  { match: /^(The (red|green|blue) message .*?)( `cqc send`.*)?$/s, fields: ["$2", "version", "error"], words: "$1" },
  {
    match: /^.* is ([\d,]+ [a-z ]+), and .* The most that fits is ([\d,]+\d).*/s,
    fields: ["content", "phone"],
    words: "this is $1, and the largest code holds $2",
    isTooLarge: true,
  },
  { match: /^the file is .* holds only/, fields: ["content"], isTooLarge: true },
  { match: /would fit it/, fields: ["content", "version", "error", "phone"] },
  { match: /too long for a shape code|could not be opened/, fields: ["content", "logo"] },
];

const [form, note] = [find("#make-form", HTMLFormElement), find("#make-problem", HTMLElement)];
let lastEdited = "";
form.addEventListener("input", ({ target }) => {
  lastEdited = Reflect.get(target ?? {}, "name");
});

export function clearProblem() {
  note.replaceChildren();
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  form.querySelector("[aria-errormessage]")?.removeAttribute("aria-errormessage");
}

/**
 * Show a problem beside its field, and return whether it has one.
 * @param {string} message
 * @param {string} content the name of the field that holds the payload
 * @param {() => void} send takes the payload to Send
 */
export function showProblem(message, content, send) {
  clearProblem();
  const rule = RULES.find(({ match }) => match.test(message));
  if (!rule) return false;
  const names = rule.fields.map((name) =>
    name.startsWith("$") ? message.replace(rule.match, name) : name.replace("content", content),
  );
  const field = find(`[name=${names.includes(lastEdited) ? lastEdited : names[0]}]`, HTMLElement, form);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-errormessage", note.id);
  // Below the whole row, if the field shares one.
  const row = field.closest(".field");
  const opensRow =
    row instanceof HTMLElement && Reflect.get(row.nextElementSibling ?? {}, "offsetTop") === row.offsetTop;
  (opensRow ? row.nextElementSibling : row)?.after(note);
  note.append(sentence(rule.words ? message.replace(rule.match, rule.words) : message));
  if (rule.isTooLarge) note.append(button("Send it as a stream", send));
  return true;
}
