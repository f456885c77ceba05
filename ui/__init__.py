"""The desktop: menu, toolbar and dialogs. It holds no mathematics."""
