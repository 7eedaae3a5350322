function sendEvent(name, value) {
  Shiny.setInputValue("event", { name, value }, { priority: "event" });
}

// What the server needs in its first message: the address, and the ticket for what this tab had before a reload.
class Arrival extends Shiny.InputBinding {
  find(scope) {
    return $(scope).find("#arrival");
  }

  getValue() {
    return { query: location.search, ticket: sessionStorage.getItem("ticket") ?? "" };
  }
}
Shiny.inputBindings.register(new Arrival(), "fishabm.arrival");

// A panel of sliders is one Shiny input: its token, and the numbers that differ from where they started.
class Controls extends Shiny.InputBinding {
  find(scope) {
    return $(scope).find(".controls");
  }

  getValue(panel) {
    const changes = {};
    for (const control of panel.querySelectorAll("[data-key]")) {
      const box = control.querySelector("[type=number]");
      const changed = box.valueAsNumber !== Number(control.dataset.start);
      control.classList.toggle("changed", changed);
      if (changed) changes[control.dataset.key] = Number.isNaN(box.valueAsNumber) ? null : box.valueAsNumber;
    }
    return { token: panel.dataset.token, changes };
  }

  subscribe(panel, send) {
    panel.addEventListener("input", ({ target }) => {
      for (const twin of target.closest("[data-key]").querySelectorAll("input")) {
        if (twin !== target) twin.value = target.value;
      }
    });
    panel.addEventListener("change", () => send(false));
    panel.querySelector(".reset")?.addEventListener("click", () => {
      for (const input of panel.querySelectorAll("input")) input.value = input.closest("[data-key]").dataset.start;
      send(false);
    });
  }
}
Shiny.inputBindings.register(new Controls(), "fishabm.controls");

// The server says which river is chosen. The menu only asks for another.
let downloadAddress;
const menu = document.querySelector("#scenario");
Shiny.addCustomMessageHandler("chosen", ({ source, query, ticket, downloads }) => {
  downloadAddress = downloads;
  sessionStorage.setItem("ticket", ticket);
  menu.value = menu.dataset.chosen = source;
  history.replaceState(null, "", location.pathname + query);
});

function mayDropChanges() {
  const changes = document.querySelectorAll("#changed .changed").length;
  const what = changes === 1 ? "the setting that you changed" : `the ${changes} settings that you changed`;
  return changes === 0 || confirm(`Switch to another river, and drop ${what}?`);
}

menu.addEventListener("change", () => {
  if (mayDropChanges()) sendEvent("picked", menu.value);
  else menu.value = menu.dataset.chosen;
});

// Forms and buttons that have a data-event, and text that is sent as it is typed.
document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.matches("[data-switches]") && !mayDropChanges()) return;
  sendEvent(event.target.dataset.event, Object.fromEntries(new FormData(event.target)));
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-event]");
  if (button && (button.dataset.event !== "picked" || mayDropChanges())) {
    sendEvent(button.dataset.event, button.dataset.value);
    if (button.closest(".asks")) fitDrawers();
  }
  if (target.dataset.download) download(target);
  if (target.matches(".skip")) {
    const page = document.querySelector(".tab-pane.active");
    page.tabIndex = -1;
    page.focus();
  }
});

// A file can take seconds to make, or be refused, so its button waits for it.
async function download(button) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    const response = await fetch(`${downloadAddress}&name=${button.dataset.download}`, { cache: "no-store" });
    if (!response.ok) return alert(await response.text());

    const link = document.createElement("a");
    link.download = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } finally {
    button.ariaBusy = null;
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.dataset.typed) sendEvent(target.dataset.typed, { value: target.dataset.value, text: target.value });
});

// A menu of settings fills in the ends of the range beside it.
document.addEventListener("change", ({ target }) => {
  const ends = target.selectedOptions?.[0]?.dataset;
  if (ends?.low) {
    target.form.elements.low.value = ends.low;
    target.form.elements.high.value = ends.high;
  }
});

// On a phone the sidebar lies above the page, so it starts shut.
const phone = matchMedia("(max-width: 575.98px)");
function fitDrawers() {
  for (const drawer of document.querySelectorAll(".drawer")) drawer.open = !phone.matches;
}
phone.addEventListener("change", fitDrawers);
fitDrawers();

// The year slider is moved by hand, or by the server as the river plays.
const yearSlider = document.querySelector("#year_slider");
yearSlider.addEventListener("change", () => sendEvent("go_to_year", yearSlider.valueAsNumber));
Shiny.addCustomMessageHandler("year", ({ year, years }) => {
  yearSlider.max = years;
  if (!yearSlider.matches(":active")) yearSlider.value = year;
});

// The budget's slider and box follow each other. Once there is a plan, letting go of the slider plans again.
const budgetSlider = document.querySelector("#budget_slider");
const budgetBox = budgetSlider.form.elements.budget;
function placeBudgetSlider() {
  budgetSlider.value = budgetBox.value || budgetSlider.max;
}
budgetBox.addEventListener("input", placeBudgetSlider);
budgetSlider.addEventListener("input", () => (budgetBox.value = budgetSlider.value));
budgetSlider.addEventListener("change", () => {
  if (document.querySelector("#plan_view .answer")) budgetSlider.form.requestSubmit();
});
Shiny.addCustomMessageHandler("budget", ({ most }) => {
  const step = most ? 10 ** Math.floor(Math.log10(most / 50)) : 1;
  Object.assign(budgetSlider, { step, max: Math.ceil(most / step) * step, disabled: !most });
  placeBudgetSlider();
});

// On pointerdown, since a playing river is redrawn between the press and the release of a click.
document.addEventListener("pointerdown", ({ target }) => {
  const subject = target.closest("#river_page [data-subject]");
  if (subject) $("#subject").val(subject.dataset.subject).trigger("change");
});

// Catch an upload that is too large before it is sent, so that the refusal is a plain message.
document.addEventListener(
  "change",
  (event) => {
    const limits = event.target.closest?.("[data-most-bytes]")?.dataset;
    const files = [...(event.target.files ?? [])];
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    if (limits && (bytes > Number(limits.mostBytes) || files.length > Number(limits.mostFiles))) {
      event.stopImmediatePropagation();
      event.target.value = "";
      sendEvent(limits.refusal, bytes);
    }
  },
  true,
);
