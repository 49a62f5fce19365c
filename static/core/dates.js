// A date is typed as text, in any spelling that the server reads; the browser's calendar is a button away.
export function addCalendar(input) {
  const box = Object.assign(document.createElement("div"), { className: "date" });
  const calendar = Object.assign(document.createElement("input"), { type: "date", tabIndex: -1 });
  const button = Object.assign(document.createElement("button"), { type: "button", tabIndex: -1 });
  button.setAttribute("aria-label", document.body.dataset.calendar);
  input.replaceWith(box);
  box.append(input, button, calendar);
  button.addEventListener("click", () => {
    calendar.value = /^\d{4}-\d\d-\d\d$/.test(input.value) ? input.value : "";
    calendar.showPicker();
  });
  calendar.addEventListener("change", () => {
    input.value = calendar.value;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
