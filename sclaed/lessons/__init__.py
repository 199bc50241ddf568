"""The experiments behind the pages Learn and The paper."""
