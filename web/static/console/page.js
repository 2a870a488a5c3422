// What every signed-in page of the console gets from attributes:
//
//   form data-change="route"    drafts a commit there, shows it and signs it (review.js)
//   form data-approve="route"   signs the proposal on the page and sends it there
//   form data-confirm="text"    asks first, under the heading data-confirm-title
//   button data-fields="json"   fills the fields and slots of the dialog that it opens
//   time                        is shown in the reader's own zone

import { fill, find, perform } from "../dom.js";
import { confirmFirst } from "../wallet/dialog.js";
import { approve, change } from "./review.js";

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} button
 */
async function confirmAndSubmit(form, button) {
  await confirmFirst({ title: form.dataset.confirmTitle ?? "", text: form.dataset.confirm ?? "", action: button.textContent ?? "" });
  form.submit();
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter: button } = event;
  if (!(form instanceof HTMLFormElement) || !button) return;
  const { dataset } = form;
  const work = (dataset.change && change) || (dataset.approve && approve) || (dataset.confirm && confirmAndSubmit);
  if (!work) return;
  event.preventDefault();
  // A form that is a row or a lone button has no room for a message.
  const roomy = form.matches(".stack, .part, .sections");
  void perform(button, () => work(form, button), roomy ? form : find("main")).then(() => {
    document.querySelector("[data-complaint]")?.scrollIntoView({ block: "nearest" });
  });
});

document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element ? target.closest("[data-fields]") : null;
  if (!(button instanceof HTMLElement)) return;
  const dialog = find(`#${button.dataset.open}`);
  /** @type {Record<string, string>} */
  const fields = JSON.parse(button.dataset.fields ?? "");
  dialog.querySelector("[data-complaint]")?.remove();
  fill(dialog, fields);
  for (const input of dialog.querySelectorAll("input")) {
    if (Object.hasOwn(fields, input.name)) input.value = fields[input.name];
  }
});

const localTime = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
for (const time of document.querySelectorAll("time")) {
  time.title = time.textContent ?? "";
  time.textContent = localTime.format(new Date(time.dateTime));
}
