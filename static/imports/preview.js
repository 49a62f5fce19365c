// Once a setting is touched, the preview no longer says what an import would do: check again first.
const settings = document.getElementById("settings");
settings.addEventListener("input", () => {
  document.querySelector("#confirmation button")?.setAttribute("disabled", "");
  settings.querySelector(".btn-plain:last-child")?.classList.replace("btn-plain", "btn-primary");
});
