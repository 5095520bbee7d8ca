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

// Swagger UI leaves its fields without a name, and its scrolling examples out of the keyboard's reach.
new MutationObserver(() => {
  for (const field of operations.querySelectorAll(":is(input, select, textarea):not([aria-label])")) {
    if (field.labels.length) continue;
    const parameter = field.closest("[data-param-name], [data-property-name]")?.dataset;
    const otherwise = field.matches("select") ? "Example" : "Request body";
    field.ariaLabel = parameter?.paramName ?? parameter?.propertyName ?? otherwise;
  }
  for (const example of operations.querySelectorAll("pre:not([tabindex])")) example.tabIndex = 0;
}).observe(operations, { childList: true, subtree: true });
