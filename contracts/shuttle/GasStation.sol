// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Buffer} from "./Buffer.sol";
import {ShuttleArrivals} from "./ShuttleArrivals.sol";
import {ShuttleDepartures} from "./ShuttleDepartures.sol";

/// @notice Shares each Buffer's yield among the arrived shuttles that wait for their deposit, by amount.
/// It holds only yield, never a shuttle's own tokens, and it has no owner.
contract GasStation {
    using SafeERC20 for IERC20;
    using Math for uint256;

    struct Pot {
        uint256 totalAmount;
        uint256 yieldPerAmount;
        /// The part of this contract's balance that `yieldPerAmount` already counts.
        uint256 shared;
    }

    struct Stay {
        address asset;
        bool isOver;
        uint256 amount;
        uint256 yieldPerAmountAtEntry;
    }

    uint256 private constant PRECISION = 1e27;

    ShuttleArrivals public immutable arrivals;
    ShuttleDepartures public immutable departures;

    mapping(address asset => Pot) private _pots;
    mapping(address shuttle => Stay) private _stays;

    event Entered(address indexed shuttle, address indexed asset, uint256 amount);
    event Left(address indexed shuttle, address indexed asset, uint256 yield);
    event Harvested(address indexed asset, uint256 yield);

    error NotAShuttle(address account);
    error AlreadyEntered(address shuttle);
    error NotEntered(address shuttle);

    constructor(ShuttleArrivals arrivals_) {
        arrivals = arrivals_;
        departures = arrivals_.departures();
    }

    /// @notice Only for a Shuttle. It shares in the yield from now on.
    function enter(address asset, uint256 amount) external {
        if (!arrivals.isShuttle(msg.sender)) revert NotAShuttle(msg.sender);
        // Once for good: after the deposit a strategy runs as the shuttle, and could enter with any amount.
        if (_stays[msg.sender].asset != address(0)) revert AlreadyEntered(msg.sender);
        harvest(asset);

        Pot storage pot = _pots[asset];
        pot.totalAmount += amount;
        _stays[msg.sender] = Stay(asset, false, amount, pot.yieldPerAmount);
        emit Entered(msg.sender, asset, amount);
    }

    /// @notice Pays the calling shuttle its yield and ends its stay.
    function leave() external returns (uint256 yield) {
        address asset = _stays[msg.sender].asset;
        harvest(asset);

        yield = _endStay();
        emit Left(msg.sender, asset, yield);

        if (yield != 0) IERC20(asset).safeTransfer(msg.sender, yield);
    }

    /// @notice Ends the calling shuttle's stay when `leave` fails. It calls nothing; the yield goes to the others.
    function forfeit() external {
        emit Left(msg.sender, _stays[msg.sender].asset, 0);
        _endStay();
    }

    /// @notice Shares out the Buffer's yield. While no shuttle waits, it stays where it is for the next one.
    function harvest(address asset) public {
        Pot storage pot = _pots[asset];
        if (pot.totalAmount == 0) return;

        Buffer buffer = departures.bufferOf(asset);
        if (address(buffer) != address(0)) buffer.harvest();

        uint256 yield = _unshared(asset);
        if (yield == 0) return;
        pot.shared += yield;
        pot.yieldPerAmount += yield.mulDiv(PRECISION, pot.totalAmount);
        emit Harvested(asset, yield);
    }

    /// @notice What `harvest` would share out now.
    function harvestable(address asset) external view returns (uint256 yield) {
        if (_pots[asset].totalAmount == 0) return 0;
        Buffer buffer = departures.bufferOf(asset);
        yield = _unshared(asset);
        if (address(buffer) != address(0)) yield += buffer.harvestable();
    }

    /// @notice The shuttle's yield as of the last harvest.
    function yieldOf(address shuttle) public view returns (uint256) {
        Stay storage stay = _stays[shuttle];
        return stay.amount.mulDiv(_pots[stay.asset].yieldPerAmount - stay.yieldPerAmountAtEntry, PRECISION);
    }

    function _endStay() private returns (uint256 yield) {
        Stay storage stay = _stays[msg.sender];
        if (stay.asset == address(0) || stay.isOver) revert NotEntered(msg.sender);

        yield = yieldOf(msg.sender);
        Pot storage pot = _pots[stay.asset];
        pot.totalAmount -= stay.amount;
        // Once nobody is left, what rounding kept back is free to be shared again.
        pot.shared = pot.totalAmount == 0 ? 0 : pot.shared - yield;
        _stays[msg.sender] = Stay(stay.asset, true, 0, 0);
    }

    function _unshared(address asset) private view returns (uint256) {
        return IERC20(asset).balanceOf(address(this)).saturatingSub(_pots[asset].shared);
    }
}
