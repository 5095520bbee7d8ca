// Draws the API's documentation with Swagger UI.
const operations = document.getElementById("operations");
const { schema, csrf } = operations.dataset;

SwaggerUIBundle({
  url: schema,
  dom_id: "#operations",
  // Its deep links are links inside buttons, and its colours for JSON are too pale.
  deepLinking: false,
  syntaxHighlight: false,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = csrf;
    return request;
  },
});

// Swagger UI leaves its fields without a name.
function nameFields() {
  for (const field of operations.querySelectorAll(":is(input, select, textarea):not([aria-label])")) {
    if (field.labels.length) continue;

    const parameter = field.closest("[data-param-name], [data-property-name]")?.dataset;
    const fallback = field.matches("select") ? "Example" : "Request body";
    field.ariaLabel = parameter?.paramName ?? parameter?.propertyName ?? fallback;
  }
}

// It also leaves its scrolling examples out of the keyboard's reach.
function makeExamplesFocusable() {
  for (const example of operations.querySelectorAll("pre:not([tabindex])")) {
    example.tabIndex = 0;
  }
}

const observer = new MutationObserver(() => {
  nameFields();
  makeExamplesFocusable();
});
observer.observe(operations, { childList: true, subtree: true });
