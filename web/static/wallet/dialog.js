// The wallet's modal dialog, which shows one step of templates/_wallet.html at a time.

import { Cancelled, fill, find, perform } from "../dom.js";

/**
 * Shows a step until handle returns. If handle throws, the step stays and shows
 * why; if the person closes the dialog, this throws Cancelled.
 * @template T
 * @param {string} name
 * @param {Record<string, string>} slots
 * @param {(answer: string, field: (name: string) => string) => Promise<T> | T} handle gets the pressed button's value
 * @returns {Promise<T>}
 */
export async function step(name, slots, handle) {
  const dialog = find("#wallet-dialog", HTMLDialogElement);
  find("#step").replaceChildren(find(`#step-${name}`, HTMLTemplateElement).content.cloneNode(true));
  const form = find("form", HTMLFormElement, dialog);
  fill(form, slots);
  dialog.dataset.step = name;
  if (!dialog.open) dialog.showModal();
  find("[autofocus]", HTMLElement, form).focus();

  const ended = new AbortController();
  try {
    return await new Promise((resolve, reject) => {
      // The event of an earlier step's closing can arrive after this one has opened.
      dialog.addEventListener("close", () => dialog.open || reject(new Cancelled()), { signal: ended.signal });
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        if (form.querySelector("[aria-busy]")) return;
        const button = event.submitter instanceof HTMLButtonElement ? event.submitter : find("button", HTMLButtonElement, form);
        const data = new FormData(form);
        void perform(button, async () => resolve(await handle(button.value, (field) => String(data.get(field)))), form);
      });
    });
  } finally {
    ended.abort();
    // Emptying the dialog takes a passphrase or recovery code out of the page.
    form.remove();
    dialog.close();
  }
}

/**
 * Asks before something that cannot be undone, and throws Cancelled unless the person agrees.
 * @param {{title: string, text: string, action: string}} words
 */
export async function confirmFirst(words) {
  await step("confirm", words, () => {});
}
