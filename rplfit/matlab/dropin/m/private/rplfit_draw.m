function rplfit_draw(picture)
% Draw the data, the fit and the cut-off in the current axes, or in a new figure.

  if picture.new
    figure();
  end
  ax = newplot();
  % The line stops where it would dwarf the data.
  shown = picture.fit_y >= min(picture.y) / 100;
  heights = [picture.y, picture.fit_y(shown)];
  line(picture.x, picture.y, 'Parent', ax, 'DisplayName', 'data', ...
       'Color', picture.data_colour, 'LineStyle', 'none', 'Marker', 'o', 'MarkerSize', 3);
  line(picture.fit_x(shown), picture.fit_y(shown), 'Parent', ax, ...
       'DisplayName', picture.fit_label, 'Color', picture.fit_colour, 'LineWidth', 1.5);
  line(picture.cutoff * [1 1], [min(heights), max(heights)], 'Parent', ax, ...
       'DisplayName', 'cut-off', 'Color', [0.4 0.4 0.4], 'LineStyle', ':');
  set(ax, 'XScale', 'log', 'YScale', 'log');
  xlabel(ax, 'x');
  ylabel(ax, picture.ylabel);
  legend(ax, 'show');
end
