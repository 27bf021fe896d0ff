"""The course as static web pages, made from its notebooks. See docs/site.md."""
