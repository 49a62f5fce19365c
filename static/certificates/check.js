// A file that is chosen, or dropped anywhere on the page, is checked at once.
const form = document.querySelector("[data-drop]");

if (form) {
  form.file.addEventListener("change", () => form.requestSubmit());
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("is-over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("is-over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("is-over");
    form.file.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}
