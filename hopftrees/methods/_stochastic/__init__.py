"""Methods for dy = f(y) dt + Σ g_k(y) dW_k, and their strong and weak orders."""
