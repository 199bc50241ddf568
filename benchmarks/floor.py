"""A bare Streamlit page with one slider and one chart: the least that a redraw can take."""

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure, Scatter

st.html('<h1 class="headline">A bare page</h1>')
phase, x = st.slider("Phase", 0, 100, key="control_floor"), np.linspace(0, 10, 100)
st.plotly_chart(Figure(Scatter(x=x, y=np.sin(x + phase)), {"title": "A sine"}), key="floor")
