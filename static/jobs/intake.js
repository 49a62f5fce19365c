// Adding an instrument leads back to this form, with what was already filled in.
const link = document.getElementById("new-instrument");
const form = document.querySelector("form[data-focus]");

link.addEventListener("click", () => {
  const typed = [...new FormData(form)].filter(([name, value]) => value && name !== "csrfmiddlewaretoken");
  const next = `${location.pathname}?${new URLSearchParams(typed)}`;
  link.search = new URLSearchParams({ customer: form.elements.customer.value, next });
});
