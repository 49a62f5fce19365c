// Once a setting is touched, the preview no longer says what an import would do: check again first.
const settings = document.getElementById("settings");
document.addEventListener("input", (event) => {
  if (event.target.form !== settings) return;
  document.querySelector('#confirmation button, form[action$="/apply/"] button')?.setAttribute("disabled", "");
  for (const button of settings.elements) {
    if (button.type === "submit") button.classList.replace("btn-plain", "btn-primary");
  }
});
