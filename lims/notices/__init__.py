"""Messages to staff and customers. They show in the product, and go by mail where that is set up."""
