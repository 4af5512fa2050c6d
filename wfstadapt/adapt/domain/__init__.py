"""Adapt a general model to domain text, and to lists of words and phrases.

The method for text is that of Weng, Stolcke and Sankar (1997), sections 2 to 4.
"""

from wfstadapt.adapt.domain.adapting import Adaptation, adapt_to_domain

__all__ = ["Adaptation", "adapt_to_domain"]
