"""What every app uses: middleware, template filters, form and message helpers."""
